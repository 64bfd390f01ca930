package main

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os/exec"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/rowgate/rowgate/internal/testenv"
	"github.com/rowgate/rowgate/pkg/rowgate"
)

const samples = "../../config/samples"

func newHandler(t *testing.T) http.Handler {
	url := testenv.Postgres(t)
	load := exec.Command(testenv.Rowgate(t), "db", "load", "--policy", samples, "--data", samples+"/data.json", "--database", url)
	if output, err := load.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	pool, err := pgxpool.New(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(pool.Close)
	evaluator, err := rowgate.Open(t.Context(), rowgate.Config{Policy: []string{samples}, DatabaseURL: url})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { evaluator.Close() })
	return (&service{pool, evaluator}).handler()
}

func TestInvoices(t *testing.T) {
	handler := newHandler(t)
	steps := []struct {
		user, request, body string
		status              int
		listed              string
	}{
		{"anna", "GET /invoices", "", 200, "inv-1=740 inv-2=277"},
		{"boris", "GET /invoices?limit=1", "", 200, "inv-3=1440"},
		{"boris", "GET /invoices?limit=1&after=inv-3", "", 200, "inv-4=222"},
		{"clara", "GET /invoices", "", 200, "inv-1=740 inv-3=1440"},
		{"nobody", "GET /invoices", "", 401, ""},
		{"anna", "GET /invoices?limit=0", "", 400, ""},

		{"anna", "POST /invoices/inv-5", `{"firm": "north", "customer": "cafe", "total": 10.25}`, 200, ""},
		{"anna", "POST /invoices/inv-5", `{"firm": "north", "customer": "cafe"}`, 409, ""},
		{"anna", "POST /invoices/inv-6", `{"firm": "north", "customer": "hotel"}`, 403, ""},
		{"clara", "POST /invoices/inv-6", `{"firm": "north", "customer": "hotel"}`, 403, ""},

		{"anna", "PUT /invoices/inv-1", `{"firm": "north", "customer": "bakery", "total": 750}`, 200, ""},
		// She may neither give her invoice to another's customer, nor take another's for her own.
		{"anna", "PUT /invoices/inv-1", `{"firm": "north", "customer": "hotel", "total": 1}`, 403, ""},
		{"anna", "PUT /invoices/inv-3", `{"firm": "north", "customer": "bakery", "total": 1}`, 403, ""},
		{"anna", "PUT /invoices/inv-9", `{"firm": "north", "customer": "bakery", "total": 1}`, 403, ""},

		{"anna", "GET /invoices", "", 200, "inv-1=750 inv-2=277 inv-5=10.25"},
		{"boris", "GET /invoices", "", 200, "inv-3=1440 inv-4=222"},
	}
	for _, step := range steps {
		method, target, _ := strings.Cut(step.request, " ")
		request := httptest.NewRequest(method, target, strings.NewReader(step.body))
		request.Header.Set("X-User", step.user)
		response := httptest.NewRecorder()
		handler.ServeHTTP(response, request)
		if response.Code != step.status {
			t.Fatalf("%+v: status %d: %s", step, response.Code, response.Body)
		}
		if step.listed == "" {
			continue
		}
		var page []invoice
		if err := json.Unmarshal(response.Body.Bytes(), &page); err != nil {
			t.Fatal(err)
		}
		var listed []string
		for _, i := range page {
			listed = append(listed, i.Ref+"="+i.Total.String())
		}
		if got := strings.Join(listed, " "); got != step.listed {
			t.Errorf("%+v: listed %s", step, got)
		}
	}
}
