package server

import (
	"fmt"
	"io"
	"net/http"
	"runtime/debug"
	"strconv"
	"sync"
	"time"

	"github.com/rowgate/rowgate/internal/protocol"
	"github.com/rowgate/rowgate/internal/rls/engine"
)

const (
	// A body is allocated whole up to this size; past it, memory follows the bytes that really arrive.
	trustedLength = 1 << 20
	// Larger answer buffers are not kept for reuse.
	pooledLength = 256 << 10
	// Up to this size net/http works out Content-Length itself.
	bufferedLength = 2048
)

var (
	jsonContentType = []string{"application/json"}
	answerBuffers   = sync.Pool{New: func() any { return new([]byte) }}
)

// exchange is one request and what has been learnt of it so far.
type exchange struct {
	http    *http.Request
	body    []byte
	engine  *engine.Engine
	request *protocol.Request
	session *engine.Session
}

func (x *exchange) decode(route *protocol.Route) (err error) {
	x.request, err = route.Decode(x.body)
	return err
}

// endpoint surrounds an action with what every /v1 route does.
func (s *Server) endpoint(guard Guard, observer *routeObserver, act action) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		started := time.Now()
		x := &exchange{http: r}
		answer, err := s.carryOut(x, guard, act)
		status := http.StatusOK
		if err != nil {
			failure := x.failure(err)
			answer, status = failure, protocol.Statuses[failure.Error.Code]
			s.logOutage(r, failure.Error)
		}
		s.metrics.count(answer)
		if s.decisions != nil {
			s.decisions.record(x, observer.path, answer)
		}
		s.write(w, status, answer)
		observer.observe(status, time.Since(started))
	}
}

func (s *Server) carryOut(x *exchange, guard Guard, act action) (answer any, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			s.logger.Error("request panicked", "route", x.http.Pattern, "panic", fmt.Sprint(cause), "stack", string(debug.Stack()))
			err = protocol.Errorf(protocol.Internal, "an internal error; the sidecar's log has the details")
		}
	}()
	if err := guard(x.http); err != nil {
		return nil, err
	}
	if x.body, err = readBody(x.http); err != nil {
		return nil, err
	}
	// Only now, so that a slow sender cannot hold on to an old policy.
	if x.engine, err = s.live.Engine(); err != nil {
		return nil, err
	}
	if x.http.URL.RawQuery != "" {
		return nil, protocol.Errorf(engine.BadRequest, "this route takes no URL parameters")
	}
	return act(x)
}

// logOutage tells the operator of a failing database, without a line for every request.
func (s *Server) logOutage(r *http.Request, err *engine.Error) {
	if err.Code == engine.DatabaseUnavailable && r.Context().Err() == nil {
		s.outages.Do(func() { s.logger.Error("requests are failing", "code", err.Code, "error", err.Message) })
	}
}

func (x *exchange) failure(err error) *protocol.Failure {
	failure := &protocol.Failure{Error: protocol.ErrorOf(err)}
	if x.engine != nil {
		failure.Bundle = x.engine.Bundle().Digest()
	}
	if x.session != nil {
		failure.Warnings = x.session.Warnings()
	}
	return failure
}

func readBody(r *http.Request) (body []byte, err error) {
	switch length := r.ContentLength; {
	case length > protocol.MaxRequestBytes:
		return nil, protocol.ErrRequestTooLarge
	case length >= 0 && length <= trustedLength:
		body = make([]byte, length)
		_, err = io.ReadFull(r.Body, body)
	default:
		body, err = io.ReadAll(io.LimitReader(r.Body, protocol.MaxRequestBytes+1))
	}
	if err != nil {
		return nil, protocol.Errorf(engine.BadRequest, "reading the request: %v", err)
	}
	if len(body) > protocol.MaxRequestBytes {
		return nil, protocol.ErrRequestTooLarge
	}
	return body, nil
}

// refuse answers a request that reached no action.
func (s *Server) refuse(w http.ResponseWriter, err error) {
	failure := &protocol.Failure{Error: protocol.ErrorOf(err)}
	s.metrics.count(failure)
	s.write(w, protocol.Statuses[failure.Error.Code], failure)
}

func (s *Server) write(w http.ResponseWriter, status int, answer any) {
	buffer := answerBuffers.Get().(*[]byte)
	encoded, err := protocol.Append((*buffer)[:0], answer)
	if err != nil {
		s.logger.Error("encoding an answer", "error", err.Error())
		s.refuse(w, err)
		return
	}
	encoded = append(encoded, '\n')
	header := w.Header()
	header["Content-Type"] = jsonContentType
	if len(encoded) > bufferedLength {
		header.Set("Content-Length", strconv.Itoa(len(encoded)))
	}
	if status == http.StatusUnauthorized {
		header.Set("WWW-Authenticate", "Bearer")
	}
	w.WriteHeader(status)
	_, _ = w.Write(encoded) // the caller has gone if this fails
	if cap(encoded) <= pooledLength {
		*buffer = encoded
		answerBuffers.Put(buffer)
	}
}
