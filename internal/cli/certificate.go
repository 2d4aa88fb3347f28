package cli

import (
	"crypto/tls"
	"fmt"
	"log/slog"
	"sync"
	"time"
)

// rereadAfter is how soon a renewed certificate is picked up.
const rereadAfter = time.Second

// certificateFiles serves what two files hold now.
type certificateFiles struct {
	certPath, keyPath string
	log               *slog.Logger

	mu      sync.Mutex
	last    *tls.Certificate
	readAt  time.Time
	failing bool
}

func readKeyPair(certPath, keyPath string) (tls.Certificate, error) {
	pair, err := tls.LoadX509KeyPair(certPath, keyPath)
	if err != nil {
		return pair, fmt.Errorf("MFA_TLS_CERT and MFA_TLS_KEY must name a PEM certificate and its key: %w", err)
	}
	return pair, nil
}

func loadCertificate(certPath, keyPath string, log *slog.Logger) (*certificateFiles, error) {
	pair, err := readKeyPair(certPath, keyPath)
	if err != nil {
		return nil, err
	}
	return &certificateFiles{certPath: certPath, keyPath: keyPath, log: log, last: &pair, readAt: time.Now()}, nil
}

// current keeps the last good pair while a renewal has replaced one file and not yet the other.
func (f *certificateFiles) current(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if time.Since(f.readAt) < rereadAfter {
		return f.last, nil
	}
	f.readAt = time.Now()
	pair, err := tls.LoadX509KeyPair(f.certPath, f.keyPath)
	if err == nil {
		f.last = &pair
	} else if !f.failing {
		f.log.Error("the certificate files do not load; serving the last good pair", "error", err)
	}
	f.failing = err != nil
	return f.last, nil
}

func (f *certificateFiles) expiry() time.Time {
	pair, _ := f.current(nil) // which never fails
	return pair.Leaf.NotAfter
}
