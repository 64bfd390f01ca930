package main

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"
)

// contender does some units of work, checks every answer, and returns the seconds that one unit took.
type contender struct {
	name string
	turn func(ctx context.Context, length time.Duration) (secondsEach float64, err error)
}

// race lets the contenders take turns, so that a disturbance falls on all of them, and returns each one's
// median by name. An extra first round warms them up.
func (b *bench) race(ctx context.Context, length time.Duration, contenders ...contender) (map[string]float64, error) {
	samples := map[string][]float64{}
	for range b.rounds + 1 {
		for _, c := range contenders {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			runtime.GC()
			seconds, err := c.turn(ctx, length)
			if err != nil {
				return nil, fmt.Errorf("%s: %w", c.name, err)
			}
			samples[c.name] = append(samples[c.name], seconds)
		}
	}
	medians := map[string]float64{}
	for name, all := range samples {
		measured := slices.Sorted(slices.Values(all[1:]))
		medians[name] = measured[len(measured)/2]
	}
	return medians, nil
}

// repeating makes a contender of a pass that does a fixed number of units.
func repeating(name string, units int, pass func(context.Context) error) contender {
	return contender{name, func(ctx context.Context, length time.Duration) (float64, error) {
		started := time.Now()
		for done := units; ; done += units {
			if err := pass(ctx); err != nil {
				return 0, err
			}
			if took := time.Since(started); took >= length {
				return took.Seconds() / float64(done), nil
			}
		}
	}}
}
