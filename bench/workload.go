package main

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/rowgate/rowgate/pkg/rowgate"
)

const (
	rulePolicy = "policy/rule.yaml"

	userCount            = 16
	organisationCount    = 50
	organisationsPerUser = 20
	questionCount        = 4096
)

var readInvoice = rowgate.Access{Object: "Document.Invoice", Right: "Read"}

type user struct {
	Name          string   `json:"User"`
	Organisations []string `json:"Organisations"`
}

type invoice struct {
	Ref          string
	Responsible  string
	Organisation string
	Amount       int
}

// allows is the rule written by hand, which every contender must agree with.
func (u *user) allows(i *invoice) bool {
	return i.Responsible == u.Name || slices.Contains(u.Organisations, i.Organisation) && i.Amount < 1000
}

func (u *user) session() rowgate.Session {
	return rowgate.Session{Roles: []string{"Clerk"}, Parameters: map[string]any{"User": u.Name, "Organisations": u.Organisations}}
}

type question struct {
	user    *user
	invoice *invoice
	allowed bool
}

// newQuestions returns the same varied questions on every run. About a quarter are allowed.
func newQuestions() []question {
	random := rand.New(rand.NewPCG(1, 2))
	userName := func(n int) string { return fmt.Sprintf("user-%04d", n) }
	organisationName := func(n int) string { return fmt.Sprintf("org-%03d", n) }
	users := make([]user, userCount)
	for n := range users {
		users[n].Name = userName(n)
		for _, organisation := range random.Perm(organisationCount)[:organisationsPerUser] {
			users[n].Organisations = append(users[n].Organisations, organisationName(organisation))
		}
	}
	questions := make([]question, questionCount)
	for n := range questions {
		u := &users[random.IntN(userCount)]
		i := &invoice{fmt.Sprintf("inv-%06d", n), userName(random.IntN(userCount)), organisationName(random.IntN(organisationCount)), random.IntN(2000)}
		questions[n] = question{u, i, u.allows(i)}
	}
	return questions
}
