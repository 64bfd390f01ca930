package testenv

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

func TestClusterSurvivesARestart(t *testing.T) {
	cluster := OwnCluster(t)
	url := cluster.Database(t)
	if err := cluster.Stop(); err != nil {
		t.Fatal(err)
	}
	if _, err := pgx.Connect(t.Context(), url); err == nil {
		t.Fatal("a stopped cluster took a connection")
	}
	if err := cluster.Start(); err != nil {
		t.Fatal(err)
	}
	conn, err := pgx.Connect(t.Context(), url)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(t.Context())
	var linguistic bool
	if err := conn.QueryRow(t.Context(), `SELECT 'a' < 'B'`).Scan(&linguistic); err != nil || !linguistic {
		t.Errorf("the default collation must not be C: got %v, %v", linguistic, err)
	}
}

const childVariable = "ROWGATE_TESTENV_CHILD"

// child runs one test of this binary again, in a process of its own.
func child(t *testing.T, environment ...string) *exec.Cmd {
	command := exec.Command(os.Args[0], "-test.v", "-test.run=^"+t.Name()+"$")
	command.Env = append(append(os.Environ(), childVariable+"=1"), environment...)
	return command
}

func TestClusterGoesWithAKilledProcess(t *testing.T) {
	if os.Getenv(childVariable) != "" {
		cluster := OwnCluster(t)
		fmt.Println("cluster", cluster.folder.dir, cluster.URL("postgres"))
		time.Sleep(time.Minute)
		return
	}
	_, err := findPrograms()
	requireCluster(t, err)
	dir, url := startAndKill(t, child(t))
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(20 * time.Millisecond) {
		if _, err := os.Stat(dir); errors.Is(err, os.ErrNotExist) {
			break
		} else if time.Now().After(deadline) {
			t.Fatalf("%s is still there", dir)
		}
	}
	if _, err := pgx.Connect(t.Context(), url); err == nil {
		t.Error("the server still runs")
	}
}

func startAndKill(t *testing.T, command *exec.Cmd) (dir, url string) {
	output, err := command.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = command.Process.Kill(), command.Wait() }()
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if words := strings.Fields(lines.Text()); len(words) == 3 && words[0] == "cluster" {
			return words[1], words[2]
		}
	}
	t.Fatal("the child started no cluster")
	return "", ""
}

func TestUnavailableSkipsOrFails(t *testing.T) {
	if os.Getenv(childVariable) != "" {
		Unavailable(t, "no teapot")
	}
	log := filepath.Join(t.TempDir(), "skips")
	if output, err := child(t, noSkipVariable+"=", skipLogVariable+"="+log).CombinedOutput(); err != nil {
		t.Errorf("a skip failed: %s", output)
	}
	if logged, _ := os.ReadFile(log); string(logged) != "no teapot\t"+t.Name()+"\n" {
		t.Errorf("logged %q", logged)
	}
	if output, err := child(t, noSkipVariable+"=1").CombinedOutput(); err == nil || !strings.Contains(string(output), "no teapot") {
		t.Errorf("a forbidden skip gave %v: %s", err, output)
	}
}
