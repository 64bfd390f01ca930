package compile

import (
	"sync"

	"github.com/rowgate/rowgate/internal/rls/policy"
)

// cacheGeneration is how many verdicts a Cache takes before it drops those that were not asked for again.
const cacheGeneration = 8192

// Cache remembers the verdicts on conditions that use the preprocessor, which with large templates are nearly all of a
// compile's cost. It never changes a result. The zero value is ready, safe for concurrent use, and may serve many
// namespaces.
type Cache struct {
	mutex         sync.Mutex
	recent, older map[string]*verdict
}

// Compile is the package's Compile, faster when Entities, parameters and templates are as in an earlier call.
func (cache *Cache) Compile(p policy.Policy) *Result { return run(p, cache) }

// cacheView is a cache as one compile uses it.
type cacheView struct {
	cache *Cache
	// surroundings identifies all that a verdict depends on, apart from the restriction.
	surroundings func() string
}

func (cache *Cache) open(c *compiler) cacheView {
	return cacheView{cache: cache, surroundings: sync.OnceValue(func() string {
		parts := []any{c.document.Entities, c.document.Parameters}
		for _, t := range c.templates.all {
			parts = append(parts, t.Resource, t.Name, t.Parameters, t.broken, hashText(t.Body))
		}
		return hash(parts)
	})}
}

func (view cacheView) verdict(r *restriction, judge func() *verdict) *verdict {
	cache := view.cache
	if cache == nil || !r.usesPreprocessor() {
		return judge()
	}
	key := hash([]any{view.surroundings(), r.spec})
	v := cache.get(key)
	if v == nil {
		v = judge()
	}
	cache.put(key, v)
	return v
}

func (cache *Cache) get(key string) *verdict {
	cache.mutex.Lock()
	defer cache.mutex.Unlock()
	if v := cache.recent[key]; v != nil {
		return v
	}
	return cache.older[key]
}

func (cache *Cache) put(key string, v *verdict) {
	cache.mutex.Lock()
	defer cache.mutex.Unlock()
	if cache.recent == nil || len(cache.recent) >= cacheGeneration {
		cache.recent, cache.older = map[string]*verdict{}, cache.recent
	}
	cache.recent[key] = v
}
