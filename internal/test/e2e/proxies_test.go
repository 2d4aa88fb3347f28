package e2e

import (
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"empowhr-mfa/internal/standin/empowhr"
	"empowhr-mfa/internal/test/kit"
)

// throughEachProxy runs a test through the portal's own proxy, and through the docs' nginx and Caddy configurations,
// to an EmpowHR that echoes what it is asked.
func throughEachProxy(t *testing.T, test func(*testing.T, *site)) {
	eachProxy(t, func(t *testing.T, siteBefore func(*httptest.Server) *site) { test(t, siteBefore(newEmpowHR(t))) })
}

// beforeTheStandIn does the same to an EmpowHR with PeopleSoft's habits, whose fields the test may set first.
func beforeTheStandIn(t *testing.T, test func(*testing.T, *site, *empowhr.Server), options ...option) {
	eachProxy(t, func(t *testing.T, siteBefore func(*httptest.Server) *site) {
		empowHR := &empowhr.Server{UserHeader: "PS_SSO_UID", Secret: sharedSecret}
		server := httptest.NewServer(empowHR)
		t.Cleanup(server.Close)
		test(t, siteBefore(server), empowHR)
	}, options...)
}

func eachProxy(t *testing.T, test func(*testing.T, func(upstream *httptest.Server) *site), options ...option) {
	t.Parallel()
	t.Run("built in", func(t *testing.T) {
		test(t, func(upstream *httptest.Server) *site {
			return newSite(t, append([]option{inFrontOf(upstream.URL)}, options...)...)
		})
	})
	eachOutsideProxy(t, "../../../docs/proxies", test, options...)
}

// eachOutsideProxy runs a test behind the nginx and Caddy configurations in a folder.
func eachOutsideProxy(
	t *testing.T, folder string, test func(*testing.T, func(upstream *httptest.Server) *site), options ...option,
) {
	for _, name := range []string{"nginx", "caddy"} {
		t.Run(name, func(t *testing.T) {
			program := kit.Program(t, name)
			front := kit.FreeAddress(t)
			public := "http://" + byName(front)
			behindProxy := func(s *site) {
				s.settings.PublicURL = public
				s.settings.TrustedProxies = []string{"127.0.0.1"}
			}
			test(t, func(upstream *httptest.Server) *site {
				s := newSite(t, append([]option{behindProxy}, options...)...)
				portalPort := strings.TrimPrefix(s.url, "http://localhost")
				startProxy(t, program, folder, front, portalPort, upstream.Listener.Addr().String())
				s.url = public
				return s
			})
		})
	}
}

// byName spells a loopback address with a host name, since a passkey cannot be bound to an IP address.
func byName(address string) string { return strings.Replace(address, "127.0.0.1", "localhost", 1) }

// startProxy changes only the addresses and the TLS lines of the documented configuration.
func startProxy(t *testing.T, program, folder, front, portalPort, upstream string) {
	dir := t.TempDir()
	config := filepath.Join(dir, "config")
	source := "nginx.conf"
	wrap := "daemon off; master_process off; pid pid; events {} http { access_log off; " +
		"client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;\n%s}"
	args := []string{"-p", dir, "-e", "stderr", "-c", config}
	if filepath.Base(program) == "caddy" {
		source = "Caddyfile"
		wrap = "{\n admin off\n default_bind 127.0.0.1\n}\n%s"
		args = []string{"run", "--adapter", "caddyfile", "--config", config}
	}
	documented, err := os.ReadFile(filepath.Join(folder, source))
	ok(t, err)
	local := strings.NewReplacer(
		"127.0.0.1:8080", "127.0.0.1"+portalPort,
		"127.0.0.1:8000", upstream,
		"listen 443 ssl", "listen "+front,
		"ssl_certificate", "# ssl_certificate",
		"empowhr.agency.example {", "http://"+byName(front)+" {",
	).Replace(string(documented))
	ok(t, os.WriteFile(config, fmt.Appendf(nil, wrap, local), 0o600))
	var output syncBuffer
	cmd := exec.Command(program, args...)
	cmd.Env = []string{"HOME=" + dir}
	cmd.Stdout = &output
	cmd.Stderr = &output
	ok(t, cmd.Start())
	stopped := make(chan error, 1)
	go func() { stopped <- cmd.Wait() }()
	t.Cleanup(func() { _ = cmd.Process.Signal(syscall.SIGKILL) })
	kit.Eventually(t, program, func() bool {
		if len(stopped) > 0 {
			t.Fatal(output.String())
		}
		return kit.Listening(front)
	})
}
