package main

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/rowgate/rowgate/pkg/rowgate"
)

const (
	object  = "Document.Invoice"
	columns = "i.id, i.firm_id, i.customer_id, i.total::text"
)

var (
	// errForbidden also stands for an invoice that does not exist, so that an update cannot tell which do.
	errForbidden = errors.New("no such invoice, or not yours to write")
	errExists    = errors.New("an invoice has this id already")
)

// invoice is also the record that Rowgate checks: its JSON names are the Entity's field names, in any letter case.
type invoice struct {
	Ref      string      `json:"ref"`
	Firm     string      `json:"firm"`
	Customer string      `json:"customer"`
	Total    json.Number `json:"total"`
}

type service struct {
	db     *pgxpool.Pool
	access rowgate.Authorizer
}

// list pages in the database. The filter is one more condition, so every page is full.
func (s *service) list(ctx context.Context, session rowgate.Session, after string, limit int) ([]invoice, error) {
	filter, err := s.access.Filter(ctx, rowgate.FilterRequest{
		Session: session,
		Access:  rowgate.Access{Object: object, Right: "Read", Fields: []string{"Ref", "Firm", "Customer", "Total"}},
		Alias:   "i", FirstPlaceholder: 3,
	})
	if err != nil {
		return nil, err
	}
	rows, err := s.db.Query(ctx,
		"SELECT "+columns+" FROM invoices AS i WHERE i.id > $1 AND ("+filter.SQL+") ORDER BY i.id LIMIT $2",
		append([]any{after, limit}, filter.Args...)...)
	if err != nil {
		return nil, err
	}
	return pgx.CollectRows(rows, pgx.RowToStructByPos[invoice])
}

func (s *service) create(ctx context.Context, session rowgate.Session, created invoice) error {
	if err := s.authorize(ctx, session, "Insert", rowgate.Item{Record: created}); err != nil {
		return err
	}
	result, err := s.db.Exec(ctx, "INSERT INTO invoices (id, firm_id, customer_id, total) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
		created.Ref, created.Firm, created.Customer, amount(created))
	if err == nil && result.RowsAffected() == 0 {
		return errExists
	}
	return err
}

// update locks the row first, so that the state that was checked is the state that is replaced.
func (s *service) update(ctx context.Context, session rowgate.Session, changed invoice) error {
	return pgx.BeginFunc(ctx, s.db, func(tx pgx.Tx) error {
		rows, err := tx.Query(ctx, "SELECT "+columns+" FROM invoices AS i WHERE i.id = $1 FOR UPDATE", changed.Ref)
		if err != nil {
			return err
		}
		stored, err := pgx.CollectOneRow(rows, pgx.RowToStructByPos[invoice])
		if errors.Is(err, pgx.ErrNoRows) {
			return errForbidden
		} else if err != nil {
			return err
		}
		if err := s.authorize(ctx, session, "Update", rowgate.Item{Record: changed, Previous: stored}); err != nil {
			return err
		}
		_, err = tx.Exec(ctx, "UPDATE invoices SET firm_id = $2, customer_id = $3, total = $4 WHERE id = $1",
			changed.Ref, changed.Firm, changed.Customer, amount(changed))
		return err
	})
}

func (s *service) authorize(ctx context.Context, session rowgate.Session, right string, item rowgate.Item) error {
	decision, err := s.access.Check(ctx, rowgate.CheckRequest{Session: session, Access: rowgate.Access{Object: object, Right: right}, Item: item})
	if err == nil && !decision.Allowed {
		return errForbidden
	}
	return err
}

// amount is the total that was checked: encoding/json writes a missing one as 0.
func amount(i invoice) string {
	if i.Total == "" {
		return "0"
	}
	return i.Total.String()
}
