package main

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"
)

var quietLogger = slog.New(slog.NewTextHandler(os.Stderr, &slog.HandlerOptions{Level: slog.LevelError}))

// process is a server under test, on loopback.
type process struct {
	address string
	command *exec.Cmd
}

// start runs a program with a free address as its last argument, and waits until readyPath answers.
func start(ctx context.Context, readyPath, program string, args ...string) (*process, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	p := &process{address: listener.Addr().String()}
	listener.Close()
	var log bytes.Buffer
	p.command = exec.CommandContext(ctx, program, append(args, p.address)...)
	p.command.Stderr = &log
	if err := p.command.Start(); err != nil {
		return nil, err
	}
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline) && ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
		if response, err := http.Get("http://" + p.address + readyPath); err == nil {
			if response.Body.Close(); response.StatusCode == http.StatusOK {
				return p, nil
			}
		}
	}
	p.stop()
	return nil, fmt.Errorf("%s did not become ready: %s", program, log.String())
}

func (b *bench) startSidecar(ctx context.Context) (*process, error) {
	return start(ctx, "/readyz", b.rowgate, "serve", "--policy", rulePolicy, "--listen")
}

// startOPA turns off the request log, which would otherwise take much of OPA's time.
func (b *bench) startOPA(ctx context.Context) (*process, error) {
	return start(ctx, "/health", b.opa, "run", "policy/rule.rego", "--server", "--skip-version-check", "--log-level", "error", "--addr")
}

func startEmpty(ctx context.Context) (*process, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	return start(ctx, "/", self, "-empty-server")
}

// serveEmpty shows the most that any net/http server could do under this load generator.
func serveEmpty(address string) error {
	return http.ListenAndServe(address, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		_, _ = io.WriteString(w, "{}")
	}))
}

func (p *process) stop() {
	_ = p.command.Process.Kill() // it may have ended already
	_ = p.command.Wait()
}

// residentMB asks ps, which works on Linux and macOS alike.
func (p *process) residentMB() (float64, error) {
	out, err := exec.Command("ps", "-o", "rss=", "-p", strconv.Itoa(p.command.Process.Pid)).Output()
	if err != nil {
		return 0, fmt.Errorf("ps: %w", err)
	}
	kibibytes, err := strconv.ParseFloat(strings.TrimSpace(string(out)), 64)
	return kibibytes * 1024 / 1e6, err
}
