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

const (
	forwardAuthFiles = "../../../docs/proxies"
	gatewayFiles     = forwardAuthFiles + "/gateway"
)

// proxyTest is a test that starts its own EmpowHR, and asks for a site in front of it.
type proxyTest func(t *testing.T, siteBefore func(upstream *httptest.Server) *site)

// withEcho gives a test an EmpowHR that echoes what it is asked.
func withEcho(test func(*testing.T, *site)) proxyTest {
	return func(t *testing.T, siteBefore func(*httptest.Server) *site) { test(t, siteBefore(newEmpowHR(t))) }
}

// withStandIn gives a test an EmpowHR with PeopleSoft's habits, whose fields it may set first.
func withStandIn(test func(*testing.T, *site, *empowhr.Server)) proxyTest {
	return func(t *testing.T, siteBefore func(*httptest.Server) *site) {
		empowHR := &empowhr.Server{UserHeader: "PS_SSO_UID", Secret: sharedSecret}
		server := httptest.NewServer(empowHR)
		t.Cleanup(server.Close)
		test(t, siteBefore(server), empowHR)
	}
}

func throughEachProxy(t *testing.T, test func(*testing.T, *site)) { eachProxy(t, withEcho(test)) }

func beforeTheStandIn(t *testing.T, test func(*testing.T, *site, *empowhr.Server), options ...option) {
	eachProxy(t, withStandIn(test), options...)
}

// builtIn runs a test through the portal's own gateway, with nothing in front.
func builtIn(t *testing.T, test proxyTest, options ...option) {
	t.Parallel()
	t.Run("built in", func(t *testing.T) {
		test(t, func(upstream *httptest.Server) *site {
			return newSite(t, append([]option{inFrontOf(upstream.URL)}, options...)...)
		})
	})
}

// eachProxy adds the docs' forward-auth configurations to builtIn.
func eachProxy(t *testing.T, test proxyTest, options ...option) {
	builtIn(t, test, options...)
	eachOutsideProxy(t, forwardAuthFiles, test, options...)
}

// eachGateway adds the docs' gateway configurations to builtIn.
func eachGateway(t *testing.T, test proxyTest, options ...option) {
	builtIn(t, test, options...)
	t.Run("gateway", func(t *testing.T) { eachOutsideProxy(t, gatewayFiles, test, options...) })
}

// everyProxy adds both kinds.
func everyProxy(t *testing.T, test proxyTest, options ...option) {
	eachGateway(t, test, options...)
	eachOutsideProxy(t, forwardAuthFiles, test, options...)
}

func (s *site) hasGateway() bool { return s.settings.UpstreamURL != "" }

// eachOutsideProxy runs a test behind the nginx and Caddy configurations in a folder.
func eachOutsideProxy(t *testing.T, folder string, test proxyTest, options ...option) {
	for _, name := range []string{"nginx", "caddy"} {
		t.Run(name, func(t *testing.T) {
			program := kit.Program(t, name)
			front := kit.FreeAddress(t)
			public := "http://" + byName(front)
			test(t, func(upstream *httptest.Server) *site {
				behindProxy := func(s *site) {
					s.settings.PublicURL = public
					s.settings.TrustedProxies = []string{"127.0.0.1"}
					if folder == gatewayFiles {
						inFrontOf(upstream.URL)(s)
					}
				}
				s := newSite(t, append([]option{behindProxy}, options...)...)
				portalPort := strings.TrimPrefix(s.url, "http://localhost")
				s.accessLog = startProxy(t, program, folder, front, portalPort, upstream.Listener.Addr().String())
				s.url = public
				return s
			})
		})
	}
}

// byName spells a loopback address with a host name, since a passkey cannot be bound to an IP address.
func byName(address string) string { return strings.Replace(address, "127.0.0.1", "localhost", 1) }

// startProxy changes only the addresses and the TLS lines of the documented configuration.
func startProxy(t *testing.T, program, folder, front, portalPort, upstream string) (accessLog string) {
	dir := t.TempDir()
	accessLog = filepath.Join(dir, "access.log")
	config := filepath.Join(dir, "config")
	source := "nginx.conf"
	wrap := "daemon off; master_process off; pid pid; events {} http { access_log access.log; " +
		"client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .; uwsgi_temp_path .; scgi_temp_path .;\n%s}"
	args := []string{"-p", dir, "-e", "stderr", "-c", config}
	if filepath.Base(program) == "caddy" {
		accessLog = ""
		source = "Caddyfile"
		wrap = "{\n admin off\n default_bind 127.0.0.1\n}\n%s"
		args = []string{"run", "--adapter", "caddyfile", "--config", config}
	}
	documented, err := os.ReadFile(filepath.Join(folder, source))
	ok(t, err)
	local := strings.NewReplacer(
		"replace-with-your-secret", sharedSecret,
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
	return accessLog
}
