package protocol

import (
	"strconv"

	json "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/rowgate/rowgate/internal/rls/engine"
)

// A message may quote bytes that are not UTF-8, and must still be delivered.
var lenient = jsontext.AllowInvalidUTF8(true)

// Append adds an answer's JSON to dst. Lists are never null. Plain decisions, which are most of the traffic,
// are written without reflection.
func Append(dst []byte, answer any) ([]byte, error) {
	switch a := answer.(type) {
	case *CheckAnswer:
		if isPlain(&a.Decision) && len(a.Warnings) == 0 {
			return appendBundle(appendPlain(dst, a.Allowed), a.Bundle), nil
		}
	case *ChecksAnswer:
		if len(a.Warnings) == 0 {
			return appendResults(dst, a)
		}
	}
	return appendJSON(dst, answer)
}

func appendJSON(dst []byte, v any) ([]byte, error) {
	encoded, err := json.Marshal(v, lenient)
	return append(dst, encoded...), err
}

func isPlain(decision *engine.Decision) bool {
	return len(decision.Errors) == 0 && decision.Explanation == nil
}

// appendPlain leaves the object open.
func appendPlain(dst []byte, allowed bool) []byte {
	return append(strconv.AppendBool(append(dst, `{"allowed":`...), allowed), `,"errors":[]`...)
}

func appendBundle(dst []byte, digest string) []byte {
	dst, _ = jsontext.AppendQuote(append(dst, `,"bundle":`...), digest) // a digest is ASCII
	return append(dst, '}')
}

func appendResults(dst []byte, answer *ChecksAnswer) (_ []byte, err error) {
	dst = append(dst, `{"results":[`...)
	for i := range answer.Results {
		if i > 0 {
			dst = append(dst, ',')
		}
		if decision := &answer.Results[i]; isPlain(decision) {
			dst = append(appendPlain(dst, decision.Allowed), '}')
		} else if dst, err = appendJSON(dst, decision); err != nil {
			return nil, err
		}
	}
	return appendBundle(append(dst, ']'), answer.Bundle), nil
}
