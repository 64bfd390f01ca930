package invoices

default allow := false

allow if input.record.Responsible == input.User

allow if {
	input.record.Amount < 1000
	input.record.Organisation in input.Organisations
}
