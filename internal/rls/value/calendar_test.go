package value

import "testing"

func TestDateParts(t *testing.T) {
	d := must(t, dateTag, "2026-11-01 09:30:15")
	for unit, want := range map[Unit]int64{Year: 2026, Quarter: 4, Month: 11, Week: 44, Day: 1, Weekday: 7, Hour: 9, Minute: 30, Second: 15} {
		if got := DatePart(d, unit); got != Int(want) {
			t.Errorf("%s: got %v, want %d", unit, got, want)
		}
		if parsed, ok := ParseUnit(unit.String()); !ok || parsed != unit {
			t.Errorf("%s parses as %s", unit, parsed)
		}
	}
}

func TestPeriods(t *testing.T) {
	for _, c := range []struct {
		unit             Unit
		date, begin, end string
	}{
		{Minute, "2024-02-10 09:30:15", "2024-02-10 09:30:00", "2024-02-10 09:30:59"},
		{Week, "2026-03-01 09:30:15", "2026-02-23", "2026-03-01 23:59:59"},
		{Week, "9999-12-31", "9999-12-27", "9999-12-31 23:59:59"},
		{Month, "2024-02-10", "2024-02-01", "2024-02-29 23:59:59"},
		{Quarter, "2024-12-31", "2024-10-01", "2024-12-31 23:59:59"},
		{Year, "0001-06-01", "0001-01-01", "0001-12-31 23:59:59"},
	} {
		d := must(t, dateTag, c.date)
		if begin, end := BeginOf(d, c.unit), EndOf(d, c.unit); begin != must(t, dateTag, c.begin) || end != must(t, dateTag, c.end) {
			t.Errorf("%s of %s: got %v to %v", c.unit, c.date, begin, end)
		}
	}
}

func TestDateAdd(t *testing.T) {
	for _, c := range []struct {
		unit    Unit
		n, want string
	}{
		{Month, "1", "2024-02-29 10:00:00"},
		{Quarter, "-1.9", "2023-10-31 10:00:00"},
		{Month, "13", "2025-02-28 10:00:00"},
		{Week, "1", "2024-02-07 10:00:00"},
		{Second, "-1", "2024-01-31 09:59:59"},
		{Year, "8000", "9999-12-31 23:59:59"},
		{Year, "-1e30", "0001-01-01"},
		{Week, "1e30", "9999-12-31 23:59:59"},
	} {
		if got := DateAdd(must(t, dateTag, "2024-01-31 10:00:00"), c.unit, must(t, numberTag, c.n)); got != must(t, dateTag, c.want) {
			t.Errorf("%s %s: got %v, want %s", c.n, c.unit, got, c.want)
		}
	}
}

func TestDateDiffCountsBoundaries(t *testing.T) {
	sunday, monday := must(t, dateTag, "2023-12-31 23:59:59"), must(t, dateTag, "2024-01-01")
	for unit := Second; unit <= Year; unit++ {
		if forth, back := DateDiff(sunday, monday, unit), DateDiff(monday, sunday, unit); forth != Int(1) || back != Int(-1) {
			t.Errorf("%s: got %v and %v", unit, forth, back)
		}
		if got := DateDiff(monday, EndOf(monday, unit), unit); got != Int(0) {
			t.Errorf("within one %s: got %v", unit, got)
		}
	}
}
