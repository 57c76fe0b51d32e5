package vault

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"testing"
	"time"
)

var kills = flag.Int("kills", 40, "how many times TestKill kills the writer")

const writerVariable = "TACIT_TEST_WRITER"

// Step n of the writer is a password change if n divides by five. Otherwise it sets two
// accounts to n in one update.
func passwordAfter(step int) string { return fmt.Sprint(master, step-step%5) }

func writeUntilKilled(path string, done int) {
	v := must(Open(path, Password(passwordAfter(done))))
	for step := done + 1; ; step++ {
		if n := strconv.Itoa(step); step%5 == 0 {
			must(v.ChangePassword(passwordAfter(step)))
		} else {
			must(0, errors.Join(v.Record(Event{}), save(v, Account{ID: "a", Password: n}, Account{ID: "b", Password: n})))
		}
		fmt.Println(step)
	}
}

func TestKill(t *testing.T) {
	if path := os.Getenv(writerVariable); path != "" {
		writeUntilKilled(path, must(strconv.Atoi(flag.Arg(0))))
	}
	v, path, _ := newVault(t)
	check(t, save(v, numbered(50)...))
	must(v.ChangePassword(passwordAfter(0)))
	check(t, v.Close())
	delays, done := rand.New(rand.NewPCG(1, 2)), 0
	for range *kills {
		confirmed := runAndKill(t, path, done, time.Duration(delays.IntN(30_000))*time.Microsecond)
		// The step after the last confirmed one may have been saved too.
		done = confirmed
		v, err := Open(path, Password(passwordAfter(done)))
		if errors.Is(err, ErrWrongSecret) {
			done++
			v, err = Open(path, Password(passwordAfter(done)))
		}
		check(t, err)
		a, _ := v.Account("a")
		b, _ := v.Account("b")
		saved := must(strconv.Atoi(a.Password))
		done = max(done, saved)
		if want := done - max(0, 1-done%5); saved != want || done > confirmed+1 || b.Password != a.Password || len(v.Accounts()) != 52 {
			t.Fatalf("step %d was confirmed; found %s and %s among %d accounts", confirmed, a.Password, b.Password, len(v.Accounts()))
		}
		same(t, must(readBytes(readFile(t, path+goodSuffix), Password(passwordAfter(done)))), v.Accounts())
		check(t, v.Close())
	}
}

func runAndKill(t *testing.T, path string, done int, delay time.Duration) (confirmed int) {
	writer := exec.Command(os.Args[0], "-test.run=^TestKill$", strconv.Itoa(done))
	writer.Env, writer.Stderr = append(os.Environ(), writerVariable+"="+path), os.Stderr
	steps := bufio.NewScanner(must(writer.StdoutPipe()))
	check(t, writer.Start())
	for steps.Scan() {
		if confirmed == 0 {
			time.Sleep(delay)
			check(t, writer.Process.Kill())
		}
		confirmed = must(strconv.Atoi(steps.Text()))
	}
	if err := writer.Wait(); confirmed == 0 {
		t.Fatal("the writer did nothing: ", err)
	}
	return confirmed
}
