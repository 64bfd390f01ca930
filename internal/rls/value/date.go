package value

import (
	"errors"
	"fmt"
	"strings"
	"time"
)

const (
	secondsPerDay = 24 * 60 * 60
	// unixEpoch is 1970-01-01, and lastSecond the end of the year 9999, in seconds since the year 1.
	unixEpoch  = 719162 * secondsPerDay
	lastSecond = 3652059*secondsPerDay - 1
)

var (
	errDateFormat = errors.New(`expected "2026-03-01" or "2026-03-01T09:30:00"`)
	errDateRange  = errors.New("dates run from the year 1 to the year 9999")
)

// DateOf returns a Date, or an error if the calendar has no such moment.
func DateOf(year, month, day, hour, minute, second int) (Value, error) {
	switch {
	case year < 1 || year > 9999:
		return Value{}, errDateRange
	case month < 1 || month > 12:
		return Value{}, fmt.Errorf("there is no month %d", month)
	case day < 1 || day > 28 && day > daysIn(year, month):
		return Value{}, fmt.Errorf("%s %d has no day %d", time.Month(month), year, day)
	case hour < 0 || hour > 23 || minute < 0 || minute > 59 || second < 0 || second > 59:
		return Value{}, fmt.Errorf("there is no time %02d:%02d:%02d", hour, minute, second)
	}
	return clampedDate(midnight(year, month, day) + int64(hour*3600+minute*60+second)), nil
}

// Time returns a Date as a time in UTC.
func (v Value) Time() time.Time { return time.Unix(v.n-unixEpoch, 0).UTC() }

// midnight returns the first second of a day. A month past 12 runs on into later years.
func midnight(year, month, day int) int64 {
	return time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC).Unix() + unixEpoch
}

func daysIn(year, month int) int {
	return int((midnight(year, month+1, 1) - midnight(year, month, 1)) / secondsPerDay)
}

func clampedDate(seconds int64) Value {
	return Value{tag: dateTag, n: max(0, min(seconds, lastSecond))}
}

// dateScanner reads the fixed-width fields of a date. time.Parse would need a try per layout.
type dateScanner struct {
	rest   string
	failed bool
}

func (s *dateScanner) digits(width int) int {
	if len(s.rest) >= width {
		if digits, other := cutDigits(s.rest[:width]); other == "" {
			s.rest = s.rest[width:]
			return int(digitsValue(digits))
		}
	}
	s.failed = true
	return 0
}

func (s *dateScanner) skip(c byte) bool {
	if s.rest == "" || s.rest[0] != c {
		return false
	}
	s.rest = s.rest[1:]
	return true
}

func (s *dateScanner) after(separator byte) int {
	s.failed = !s.skip(separator) || s.failed
	return s.digits(2)
}

func (s *dateScanner) clock() (hour, minute, second int) {
	hour, minute = s.digits(2), s.after(':')
	if s.skip(':') {
		second = s.digits(2)
		if s.skip('.') {
			s.digits(1)
			_, s.rest = cutDigits(s.rest)
		}
	}
	return hour, minute, second
}

// offset reads Z, +03, +0300 or +03:00 as seconds east of UTC.
func (s *dateScanner) offset() int64 {
	west := strings.HasPrefix(s.rest, "-")
	if s.skip('Z') || s.skip('z') || !s.skip('+') && !s.skip('-') {
		return 0
	}
	hours, minutes := s.digits(2), 0
	if s.skip(':') || s.rest != "" {
		minutes = s.digits(2)
	}
	s.failed = s.failed || hours > 23 || minutes > 59
	seconds := int64(hours*3600 + minutes*60)
	if west {
		return -seconds
	}
	return seconds
}

func parseDate(text string) (Value, error) {
	s := dateScanner{rest: text}
	year, month, day := s.digits(4), s.after('-'), s.after('-')
	var hour, minute, second int
	var offset int64
	if s.skip('T') || s.skip(' ') || s.skip('t') {
		hour, minute, second = s.clock()
		offset = s.offset()
	}
	if s.failed || s.rest != "" {
		return Value{}, errDateFormat
	}
	date, err := DateOf(year, month, day, hour, minute, second)
	if err != nil {
		return Value{}, err
	}
	if date.n -= offset; date.n < 0 || date.n > lastSecond {
		return Value{}, errDateRange
	}
	return date, nil
}
