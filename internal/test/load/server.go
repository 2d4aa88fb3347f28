//go:build linux

package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"

	"empowhr-mfa/internal/test/loopback"
)

// server is a process under measurement.
type server struct {
	url     string
	pid     int
	startUp time.Duration
	// startUpCPU is what it spent before it came to rest.
	startUpCPU time.Duration
}

func withServer(command func(address string) *exec.Cmd, measure func(*server) error) error {
	address, release, err := loopback.Reserve()
	if err != nil {
		return err
	}
	defer release()
	began := time.Now()
	cmd := command(address)
	if err := cmd.Start(); err != nil {
		return err
	}
	defer func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait()
	}()
	s := &server{url: "http://" + address, pid: cmd.Process.Pid}
	for time.Since(began) < time.Minute {
		_, err := newBrowser(s).get("/mfa/healthz")
		if err == nil {
			s.startUp = time.Since(began)
			return measure(s)
		}
		time.Sleep(time.Millisecond)
	}
	return errors.New("the server did not start")
}

// comeToRest waits until the server uses under a twentieth of a core.
func (s *server) comeToRest() error {
	const look = 500 * time.Millisecond
	for range 2 * time.Minute / look {
		s.startUpCPU = cpu(s.pid)
		time.Sleep(look)
		if cpu(s.pid)-s.startUpCPU < look/20 {
			return nil
		}
	}
	return errors.New("the server did not come to rest")
}

// cpu is the time that a process has spent, in user and kernel mode.
func cpu(pid int) time.Duration {
	const tick = 10 * time.Millisecond
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	_, after, _ := strings.Cut(string(stat), ") ")
	fields := strings.Fields(after)
	user, _ := strconv.Atoi(fields[11])
	kernel, _ := strconv.Atoi(fields[12])
	return time.Duration(user+kernel) * tick
}

func (s *server) peakMiB() int {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.pid))
	kib, _ := strconv.Atoi(string(regexp.MustCompile(`VmHWM:\s*(\d+)`).FindSubmatch(status)[1]))
	return kib >> 10
}
