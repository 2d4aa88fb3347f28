//go:build linux

package main

import (
	"encoding/base32"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"strings"
	"time"

	"github.com/pquerna/otp/totp"
)

var transport = &http.Transport{MaxIdleConnsPerHost: 512, DisableCompression: true}

type browser struct {
	http.Client
	base, token string
}

func newBrowser(s *server) *browser {
	jar, _ := cookiejar.New(nil) // it has no options to be wrong
	return &browser{base: s.url, Client: http.Client{Transport: transport, Jar: jar, Timeout: time.Minute,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}}
}

type statusError int

func (e statusError) Error() string { return fmt.Sprint("unexpected status ", int(e)) }

func (b *browser) do(method, path, form string, want int) (string, error) {
	request, err := http.NewRequest(method, b.base+path, strings.NewReader(form))
	if err != nil {
		return "", err
	}
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	request.Header.Set("Accept-Encoding", "gzip")
	if path == "/mfa/check" {
		request.Header.Set("X-Forwarded-Method", http.MethodGet)
		request.Header.Set("X-Forwarded-Uri", pagePath)
	}
	response, err := b.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	var body strings.Builder
	_, err = io.Copy(&body, response.Body)
	if err != nil || response.StatusCode == want {
		return body.String(), err
	}
	return "", fmt.Errorf("%s %s: %w", method, path, statusError(response.StatusCode))
}

func (b *browser) get(path string) (string, error) {
	return b.do(http.MethodGet, path, "", http.StatusOK)
}

func (b *browser) openSignIn() error {
	page, err := b.get("/mfa/login")
	_, rest, _ := strings.Cut(page, `name="csrf" value="`)
	b.token, _, _ = strings.Cut(rest, `"`)
	return err
}

func (b *browser) givePassword(user string) error {
	form := url.Values{"csrf": {b.token}, "oprid": {user}, "password": {password}}
	_, err := b.do(http.MethodPost, "/mfa/login", form.Encode(), http.StatusSeeOther)
	return err
}

// signIn makes a browser's five requests: the page, the password, the code page, the code, and the signed-in page.
func (b *browser) signIn(user string) error {
	if err := b.openSignIn(); err != nil {
		return err
	}
	if err := b.givePassword(user); err != nil {
		return err
	}
	if _, err := b.get("/mfa/code"); err != nil {
		return err
	}
	code, err := totp.GenerateCode(base32.StdEncoding.EncodeToString([]byte(appKey)), time.Now())
	if err != nil {
		return err
	}
	if _, err := b.do(http.MethodPost, "/mfa/code", "csrf="+b.token+"&code="+code, http.StatusSeeOther); err != nil {
		return err
	}
	_, err = b.get("/mfa/home")
	return err
}
