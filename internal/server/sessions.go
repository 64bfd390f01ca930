package server

import (
	"container/list"
	"crypto/rand"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rowgate/rowgate/internal/protocol"
	"github.com/rowgate/rowgate/internal/rls/engine"
)

// Limits on stored sessions, in bytes of roles and parameters as they were sent.
const (
	maxSessionBytes = 1 << 20
	maxStoreBytes   = 64 << 20
)

var errUnknownSession = protocol.Errorf(protocol.UnknownSession, "no such session: it has expired, was deleted or displaced, or belongs to another sidecar; store it again")

// sessionStore keeps sessions for a fixed time from their creation, which also bounds the age of what they
// have read from the database. When it is full, the one unused for longest goes.
type sessionStore struct {
	ttl      time.Duration
	maxCount int

	mu     sync.Mutex
	byID   map[string]*list.Element
	recent list.List // of *storedSession, the last used first
	bytes  int
	engine *engine.Engine // the one last asked for
}

type storedSession struct {
	id      string
	expires time.Time
	bytes   int // guarded by the store's mutex

	mu    sync.Mutex
	input engine.SessionInput
	built atomic.Pointer[engine.Session]
}

func newSessionStore(ttl time.Duration, maxCount int) *sessionStore {
	return &sessionStore{ttl: ttl, maxCount: maxCount, byID: map[string]*list.Element{}}
}

func (s *sessionStore) add(session *engine.Session) (*storedSession, error) {
	stored := &storedSession{id: rand.Text(), expires: time.Now().Add(s.ttl), input: session.Input()}
	size, err := sizeOf(stored.input)
	if err != nil {
		return nil, err
	}
	stored.built.Store(session)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.follow(session.Engine())
	s.byID[stored.id] = s.recent.PushFront(stored)
	s.charge(stored, size)
	return stored, nil
}

// open returns a stored session as the given engine sees it.
func (s *sessionStore) open(id string, current *engine.Engine) (*engine.Session, error) {
	stored, err := s.find(id, current)
	if err != nil {
		return nil, err
	}
	stored.mu.Lock()
	defer stored.mu.Unlock()
	return stored.on(current)
}

// update replaces a stored session with what change makes of it. Updates of one session take turns.
func (s *sessionStore) update(id string, current *engine.Engine, change func(*engine.Session) (*engine.Session, error)) error {
	stored, err := s.find(id, current)
	if err != nil {
		return err
	}
	stored.mu.Lock()
	defer stored.mu.Unlock()
	session, err := stored.on(current)
	if err != nil {
		return err
	}
	if session, err = change(session); err != nil {
		return err
	}
	size, err := sizeOf(session.Input())
	if err != nil {
		return err
	}
	stored.input = session.Input()
	stored.built.Store(session)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.byID[id] == nil {
		return errUnknownSession
	}
	s.charge(stored, size)
	return nil
}

func (s *sessionStore) delete(id string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	element := s.unexpired(id)
	if element == nil {
		return errUnknownSession
	}
	s.remove(element)
	return nil
}

// count also drops every expired session.
func (s *sessionStore) count() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	for id := range s.byID {
		s.unexpired(id)
	}
	return len(s.byID)
}

func (s *sessionStore) find(id string, current *engine.Engine) (*storedSession, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.follow(current)
	element := s.unexpired(id)
	if element == nil {
		return nil, errUnknownSession
	}
	s.recent.MoveToFront(element)
	return element.Value.(*storedSession), nil
}

// follow lets go of what was built for other engines, so that idle sessions keep no old bundle in memory.
func (s *sessionStore) follow(current *engine.Engine) {
	if s.engine == current {
		return
	}
	s.engine = current
	for _, element := range s.byID {
		element.Value.(*storedSession).built.Store(nil)
	}
}

func (s *sessionStore) unexpired(id string) *list.Element {
	element := s.byID[id]
	if element != nil && !time.Now().Before(element.Value.(*storedSession).expires) {
		s.remove(element)
		return nil
	}
	return element
}

// charge records a session's size and makes room for it.
func (s *sessionStore) charge(stored *storedSession, size int) {
	s.bytes += size - stored.bytes
	stored.bytes = size
	for len(s.byID) > s.maxCount || s.bytes > maxStoreBytes {
		s.remove(s.recent.Back())
	}
}

func (s *sessionStore) remove(element *list.Element) {
	stored := s.recent.Remove(element).(*storedSession)
	delete(s.byID, stored.id)
	s.bytes -= stored.bytes
}

func (s *storedSession) on(current *engine.Engine) (*engine.Session, error) {
	if session := s.built.Load(); session != nil && session.Engine() == current {
		return session, nil
	}
	session, err := current.NewSession(s.input)
	if err != nil {
		return nil, err
	}
	s.built.Store(session)
	return session, nil
}

func sizeOf(input engine.SessionInput) (int, error) {
	const perName = 16 // so that empty names are not free
	size := 0
	for _, role := range input.Roles {
		size += perName + len(role)
	}
	for name, value := range input.Parameters {
		size += perName + len(name) + len(value)
	}
	if size > maxSessionBytes {
		return 0, protocol.Errorf(engine.TooLarge, "a stored session may hold %d MiB; send this one inline, or derive its lists with a query", maxSessionBytes>>20)
	}
	return size, nil
}
