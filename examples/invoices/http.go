package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net/http"
	"strconv"
	"time"

	"github.com/rowgate/rowgate/pkg/rowgate"
)

const maxPage = 100

// roles stands in for your identity provider.
var roles = map[string][]string{"anna": {"Manager"}, "boris": {"Manager"}, "clara": {"Accountant"}}

var errBadRequest = errors.New("bad request")

type action func(r *http.Request, session rowgate.Session) (any, error)

func (s *service) handler() http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /invoices", action(func(r *http.Request, session rowgate.Session) (any, error) {
		limit := maxPage
		if text := r.FormValue("limit"); text != "" {
			var err error
			if limit, err = strconv.Atoi(text); err != nil || limit < 1 || limit > maxPage {
				return nil, fmt.Errorf("%w: limit must be from 1 to %d", errBadRequest, maxPage)
			}
		}
		return s.list(r.Context(), session, r.FormValue("after"), limit)
	}))
	mux.Handle("POST /invoices/{id}", writing(s.create))
	mux.Handle("PUT /invoices/{id}", writing(s.update))
	return mux
}

func writing(write func(context.Context, rowgate.Session, invoice) error) action {
	return func(r *http.Request, session rowgate.Session) (any, error) {
		var body invoice
		if err := json.NewDecoder(r.Body).Decode(&body); err != nil {
			return nil, fmt.Errorf("%w: %w", errBadRequest, err)
		}
		if body.Firm == "" || body.Customer == "" {
			return nil, fmt.Errorf("%w: an invoice needs a firm and a customer", errBadRequest)
		}
		body.Ref = r.PathValue("id")
		return body, write(r.Context(), session, body)
	}
}

func (act action) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	// A real service authenticates here. Rowgate believes whatever session it is given.
	user := r.Header.Get("X-User")
	if roles[user] == nil {
		http.Error(w, "send X-User: anna, boris or clara", http.StatusUnauthorized)
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), 10*time.Second)
	defer cancel()
	r = r.WithContext(ctx)
	r.Body = http.MaxBytesReader(w, r.Body, 1<<20)

	answer, err := act(r, rowgate.Session{Roles: roles[user], Parameters: map[string]any{"CurrentUser": user}})
	switch {
	case err == nil:
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(answer)
	case errors.Is(err, errBadRequest):
		http.Error(w, err.Error(), http.StatusBadRequest)
	case errors.Is(err, errForbidden):
		http.Error(w, err.Error(), http.StatusForbidden)
	case errors.Is(err, errExists):
		http.Error(w, err.Error(), http.StatusConflict)
	default:
		log.Print(err)
		http.Error(w, "try again later", http.StatusServiceUnavailable)
	}
}
