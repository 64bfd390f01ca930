package rowgate_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/rowgate/rowgate/pkg/rowgate"
)

const samples = "../../config/samples"

type Customer struct{ Ref, Manager string }

func ExampleOpen() {
	ctx := context.Background()
	evaluator, err := rowgate.Open(ctx, rowgate.Config{Policy: []string{samples}})
	if err != nil {
		log.Fatal(err)
	}
	defer evaluator.Close()

	for _, user := range []string{"anna", "boris"} {
		decision, err := evaluator.Check(ctx, rowgate.CheckRequest{
			Session: rowgate.Session{Roles: []string{"Manager"}, Parameters: map[string]any{"CurrentUser": user}},
			Access:  rowgate.Access{Object: "Catalog.Customers", Right: "Read"},
			Item:    rowgate.Item{Record: Customer{Ref: "cafe", Manager: "anna"}},
		})
		fmt.Println(user, decision.Allowed, err)
	}
	// Output:
	// anna true <nil>
	// boris false <nil>
}

func ExampleEvaluator_Filter() {
	ctx := context.Background()
	evaluator, err := rowgate.Open(ctx, rowgate.Config{Policy: []string{samples}})
	if err != nil {
		log.Fatal(err)
	}
	defer evaluator.Close()

	filter, err := evaluator.Filter(ctx, rowgate.FilterRequest{
		Session: rowgate.Session{Roles: []string{"Manager"}, Parameters: map[string]any{"CurrentUser": "anna"}},
		Access:  rowgate.Access{Object: "Catalog.Customers", Right: "Read"},
		Alias:   "c",
	})
	// db.Query("SELECT c.id FROM customers AS c WHERE ("+filter.SQL+") ORDER BY c.id LIMIT 50", filter.Args...)
	fmt.Println(filter.Kind, filter.Args, err)
	// Output: conditional [anna] <nil>
}

func ExampleEvaluator_Prepare() {
	ctx := context.Background()
	evaluator, err := rowgate.Open(ctx, rowgate.Config{Policy: []string{samples}})
	if err != nil {
		log.Fatal(err)
	}
	defer evaluator.Close()

	session := rowgate.Session{Roles: []string{"Manager"}, Parameters: map[string]any{"CurrentUser": "anna"}}
	mayRead, err := evaluator.Prepare(ctx, session, rowgate.Access{Object: "Catalog.Customers", Right: "Read"})
	if err != nil {
		log.Fatal(err)
	}
	for _, customer := range []Customer{{"cafe", "anna"}, {"hotel", "boris"}} {
		record, err := rowgate.NewRecord(customer)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println(mayRead.Allows(ctx, record))
	}
	// Output:
	// true <nil>
	// false <nil>
}

func ExampleNewClient() {
	client, err := rowgate.NewClient(rowgate.ClientConfig{})
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close()

	ctx, cancel := context.WithTimeout(context.Background(), time.Second)
	defer cancel()
	decision, err := client.Check(ctx, rowgate.CheckRequest{
		Session: rowgate.Session{Roles: []string{"Manager"}, Parameters: map[string]any{"CurrentUser": "anna"}},
		Access:  rowgate.Access{Object: "Document.Invoice", Right: "Read"},
		Item:    rowgate.Item{Key: "inv-1"},
	})
	fmt.Println(decision.Allowed, err)
}
