package admission

import (
	"context"
	"sync"
)

// turns lets one holder at a time have each key. The zero value is ready.
type turns struct {
	// held maps a key to a channel that is closed when its holder is done.
	held sync.Map
}

// take waits for the key, and returns false if ctx ends first.
func (t *turns) take(ctx context.Context, key string) (release func(), ok bool) {
	mine := make(chan struct{})
	for {
		other, taken := t.held.LoadOrStore(key, mine)
		if !taken {
			return func() { t.held.Delete(key); close(mine) }, true
		}
		select {
		case <-other.(chan struct{}):
		case <-ctx.Done():
			return nil, false
		}
	}
}
