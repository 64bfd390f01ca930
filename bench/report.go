package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"strings"
)

// ratio is one result. Higher is better for Rowgate.
type ratio struct {
	key    string
	value  float64
	target float64 // zero if there is none
}

type report struct {
	out    io.Writer
	ratios []ratio
}

func (r *report) machine() {
	fmt.Fprintf(r.out, "%s %s/%s, %d CPUs, load average %s\n", runtime.Version(), runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), loadAverage())
}

func loadAverage() string {
	raw, err := os.ReadFile("/proc/loadavg")
	if err != nil {
		return "unknown"
	}
	lastMinute, _, _ := strings.Cut(string(raw), " ")
	return lastMinute
}

func (r *report) section(title string) { fmt.Fprintf(r.out, "\n%s\n", title) }

func (r *report) figure(name, format string, args ...any) {
	fmt.Fprintf(r.out, "  %-52s %s\n", name, fmt.Sprintf(format, args...))
}

func (r *report) ratio(key string, value, target float64) {
	r.ratios = append(r.ratios, ratio{key, value, target})
}

// finish prints the ratios and writes them to a file. A missed target is a result, not a failure.
func (r *report) finish(path string) error {
	r.section("Ratios (higher is better for Rowgate)")
	values := map[string]float64{}
	for _, ratio := range r.ratios {
		values[ratio.key] = math.Round(ratio.value*100) / 100
		verdict := ""
		if ratio.value < ratio.target {
			verdict = fmt.Sprintf("  MISSED the target of %g", ratio.target)
		} else if ratio.target > 0 {
			verdict = fmt.Sprintf("  meets the target of %g", ratio.target)
		}
		r.figure(ratio.key, "%9.2f%s", ratio.value, verdict)
	}
	encoded, err := json.MarshalIndent(values, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(path, append(encoded, '\n'), 0o644)
}
