//go:build linux

package main

import (
	"bytes"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
)

const (
	pageSize   = 20_000
	pagePath   = "/psc/hr/EMPLOYEE/HRMS/c/ROLE_EMPLOYEE.PY_IC_PAY_INQ.GBL?Page=PY_IC_PI_LIST&Action=U"
	bufferSize = 32 << 10
)

type bufferPool struct{ pool sync.Pool }

func (b *bufferPool) Put(buffer []byte) { b.pool.Put((*[bufferSize]byte)(buffer)) }

func (b *bufferPool) Get() []byte {
	buffer, reused := b.pool.Get().(*[bufferSize]byte)
	if !reused {
		buffer = new([bufferSize]byte)
	}
	return buffer[:]
}

// bareProxy is the baseline: it asks nobody who they are, and logs nothing.
func bareProxy(upstream string) http.Handler {
	target := &url.URL{Scheme: "http", Host: upstream}
	return &httputil.ReverseProxy{
		Rewrite:    func(r *httputil.ProxyRequest) { r.SetURL(target) },
		Transport:  transport,
		BufferPool: new(bufferPool),
	}
}

func (i *installation) proxiedPage() error {
	page := bytes.Repeat([]byte("x"), pageSize)
	var signOns atomic.Int64
	empowHR := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.Contains(r.Header.Get("Cookie"), "PS_TOKEN=") {
			signOns.Add(1)
			http.SetCookie(w, &http.Cookie{Name: "PS_TOKEN", Value: strings.Repeat("t", 240), Path: "/"})
			http.SetCookie(w, &http.Cookie{Name: "hr-PORTAL-PSJSESSIONID", Value: strings.Repeat("s", 64), Path: "/"})
		}
		w.Header().Set("Content-Type", "text/html; charset=UTF-8")
		w.Header().Set("Content-Length", strconv.Itoa(pageSize))
		_, _ = w.Write(page)
	}))
	defer empowHR.Close()
	command := func(address string) *exec.Cmd {
		return exec.CommandContext(i.ctx, os.Args[0], "-bare-proxy", address, empowHR.Listener.Addr().String())
	}
	return withServer(command, func(baseline *server) error {
		return i.serving(func(s *server) error {
			b, err := i.signedIn(s)
			if err != nil {
				return err
			}
			if err := fetchPage(b); err != nil {
				return err
			}
			before := signOns.Load()
			bare, portal := i.inTurns(baseline, s, b, fetchPage)
			if signOns.Load() != before {
				return errors.New("the session cookies were not passed on, so their checking was not measured")
			}
			report("proxied page", "%.0f µs CPU, against %.0f µs for a bare proxy: %.2f times; %.0f a second",
				1000*portal.cpuEach(), 1000*bare.cpuEach(), portal.cpuEach()/bare.cpuEach(), portal.rate())
			return errors.Join(bare.err(), portal.err())
		}, "MFA_UPSTREAM_URL="+empowHR.URL, "MFA_UPSTREAM_SECRET="+appKey+appKey)
	})
}

func fetchPage(b *browser) error {
	page, err := b.get(pagePath)
	if err == nil && len(page) != pageSize {
		return fmt.Errorf("the page has %d bytes, not %d", len(page), pageSize)
	}
	return err
}
