package value

import (
	"errors"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"
)

func randomNumber(r *rand.Rand) string {
	edges := []string{"0", "1", "9223372036854775807", "9223372036854775808", "0.000000000000000001", "0.5", "2e20", "3"}
	sign := []string{"", "-"}[r.IntN(2)]
	if r.IntN(4) == 0 {
		return sign + edges[r.IntN(len(edges))]
	}
	digits := make([]byte, 1+r.IntN(1+r.IntN(30)))
	for i := range digits {
		digits[i] = "00599123456789"[r.IntN(14)]
	}
	return sign + withPoint(string(digits), r.IntN(1+r.IntN(25)))
}

// big.Rat is the reference: its FloatString rounds half away from zero too.
func TestArithmeticAgreesWithRationals(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 20000 {
		aText, bText := randomNumber(r), randomNumber(r)
		a, b := must(t, numberTag, aText), must(t, numberTag, bText)
		x, _ := new(big.Rat).SetString(aText)
		y, _ := new(big.Rat).SetString(bText)
		check := func(name string, operation func(a, b Value) (Value, error), want *big.Rat, places int) {
			if got, err := operation(a, b); err != nil || got != must(t, numberTag, want.FloatString(places)) {
				t.Fatalf("%s(%s, %s) = %v, %v; want %s", name, aText, bText, got, err, want.FloatString(places))
			}
		}
		check("Add", Add, new(big.Rat).Add(x, y), 60)
		check("Sub", Sub, new(big.Rat).Sub(x, y), 60)
		check("Mul", Mul, new(big.Rat).Mul(x, y), 60)
		if y.Sign() != 0 {
			check("Div", Div, new(big.Rat).Quo(x, y), DivisionScale)
		}
		places := r.IntN(4)
		check("Round", func(a, _ Value) (Value, error) { return Round(a, places), nil }, x, places)
		if got := Compare(&a, &b); got != x.Cmp(y) || (got == 0) != (a == b) {
			t.Fatalf("Compare(%s, %s) = %d", aText, bText, got)
		}
	}
}

func TestArithmeticErrors(t *testing.T) {
	if _, err := Div(Int(1), must(t, numberTag, "0.00")); !errors.Is(err, ErrDivisionByZero) {
		t.Errorf("1 / 0: got %v", err)
	}
	huge := must(t, numberTag, strings.Repeat("9", MaxDigits))
	if _, err := Mul(huge, huge); !errors.Is(err, ErrTooManyDigits) {
		t.Errorf("a product past the limit: got %v", err)
	}
}

func TestShortNumbersDoNotAllocate(t *testing.T) {
	allocations := testing.AllocsPerRun(10, func() {
		a, _ := Parse(numberTag, "1250.75")
		b, _ := Mul(a, Int(3))
		if Compare(&a, &b) != -1 {
			t.Error("1250.75 must be less than its triple")
		}
	})
	if allocations != 0 {
		t.Errorf("got %v allocations", allocations)
	}
}
