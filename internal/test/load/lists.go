//go:build linux

package main

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"
)

// listed leaves half of the enrolled accounts to sign in meanwhile.
const listed = enrolled / 2

// containList times `user contain --users` on enrolled accounts, which are of no use to another measure afterwards.
func (i *installation) containList() error {
	var list strings.Builder
	for range listed {
		fmt.Fprintln(&list, i.nextUser())
	}
	return i.serving(func(s *server) error {
		const clients = 2
		signIn := func(int) error { return newBrowser(s).signIn(i.nextUser()) }
		var calm, during tally
		calm.drive(i.ctx, s.pid, clients, time.Second, signIn)

		cmd := i.command("user", "contain", "--users", "-", "--reason", "Load")
		cmd.Stdin = strings.NewReader(list.String())
		var counts strings.Builder
		cmd.Stderr = &counts
		done := make(chan struct{})
		var others sync.WaitGroup
		others.Go(func() {
			for {
				during.drive(i.ctx, s.pid, clients, 0, signIn)
				select {
				case <-done:
					return
				default:
				}
			}
		})
		began := time.Now()
		err := cmd.Run()
		took := time.Since(began)
		close(done)
		others.Wait()
		if err != nil || !strings.HasPrefix(counts.String(), fmt.Sprint(listed, " changed")) {
			return errors.Join(fmt.Errorf("user contain said: %s", counts.String()), err)
		}
		report("list", "%d accounts contained in %.1f s", listed, took.Seconds())
		report("sign-ins then", "%d, median %.0f ms, slowest %.0f ms, %d errors; median %.0f ms when calm",
			len(during.times), during.percentile(50), during.percentile(100), len(during.failures), calm.percentile(50))
		return errors.Join(calm.err(), during.err())
	})
}
