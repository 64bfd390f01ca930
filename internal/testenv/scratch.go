package testenv

import (
	"io"
	"os"
	"os/exec"
	"sync"
	"syscall"
)

// scratch is a temporary folder that is removed even if this process is killed or panics.
// A shell waits on a pipe that only this process holds open, and cleans up when it closes.
type scratch struct {
	dir     string
	janitor *exec.Cmd
	pipe    io.Closer
}

// openScratches keeps the pipes from being closed by the garbage collector.
var openScratches sync.Map

// newScratch makes the folder for owner, or for the current user if that is nil.
// The command lastly, if any, runs in the folder before it is removed.
func newScratch(owner *syscall.Credential, lastly ...string) (*scratch, error) {
	dir, err := os.MkdirTemp("", "rowgate-test-")
	if err != nil {
		return nil, err
	}
	s := &scratch{dir: dir}
	if err := s.startJanitor(owner, lastly); err != nil {
		os.Remove(dir)
		return nil, err
	}
	openScratches.Store(s, true)
	return s, nil
}

func (s *scratch) startJanitor(owner *syscall.Credential, lastly []string) (err error) {
	if owner != nil {
		if err := os.Chown(s.dir, int(owner.Uid), int(owner.Gid)); err != nil {
			return err
		}
	}
	s.janitor = exec.Command("sh", append([]string{"-c", `read -r line; "$@"; rm -rf -- "$0"`, s.dir}, lastly...)...)
	s.janitor.Dir = s.dir
	// Its own process group keeps Ctrl-C from reaching it.
	s.janitor.SysProcAttr = &syscall.SysProcAttr{Credential: owner, Setpgid: true}
	if s.pipe, err = s.janitor.StdinPipe(); err != nil {
		return err
	}
	return s.janitor.Start()
}

func (s *scratch) remove() error {
	if _, open := openScratches.LoadAndDelete(s); !open {
		return nil
	}
	s.pipe.Close()
	return s.janitor.Wait()
}
