package eauth

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/oauth2-proxy/mockoidc"

	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

const authOnly = "urn:acr.login.gov:auth-only"

// atLoginGov gives the provider Login.gov's habits, for an app that was not granted prompt=login.
func atLoginGov(t *testing.T, key crypto.Signer) *scene {
	s := newScene(t)
	p := s.provider
	file, err := jose.JSONWebKey{Key: key}.MarshalJSON()
	kit.OK(t, err)
	s.client.PrivateKey = secret.Fixed(string(file))
	s.client.ACRValues = []string{authOnly}
	s.client.NoPrompt = true
	s.answers(mockoidc.DiscoveryEndpoint, http.StatusOK, fmt.Sprintf(
		`{"issuer":%q,"authorization_endpoint":%q,"token_endpoint":%q,"jwks_uri":%q,"acr_values_supported":[%q],`+
			`"token_endpoint_auth_methods_supported":["private_key_jwt"]}`,
		p.Issuer(), p.AuthorizationEndpoint(), p.TokenEndpoint(), p.JWKSEndpoint(), authOnly))
	s.instead.Store(mockoidc.AuthorizationEndpoint, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.FormValue("prompt") != "login" {
			p.Authorize(w, r)
			return
		}
		refusal := url.Values{
			"error": {"invalid_request"}, "error_description": {"Prompt No valid prompt values found"},
			"state": {r.FormValue("state")},
		}
		http.Redirect(w, r, r.FormValue("redirect_uri")+"?"+refusal.Encode(), http.StatusFound)
	}))
	s.instead.Store(mockoidc.TokenEndpoint, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if sentence := s.loginGovsObjection(r, key.Public()); sentence != "" {
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(http.StatusBadRequest)
			_ = json.NewEncoder(w).Encode(map[string]string{"error": sentence})
			return
		}
		r.Form.Set("client_secret", p.ClientSecret)
		p.Token(w, r)
	}))
	return s
}

func (s *scene) loginGovsObjection(r *http.Request, registered crypto.PublicKey) string {
	session, err := s.provider.SessionStore.GetSessionByID(r.FormValue("code"))
	if err != nil || session.Granted {
		return "Code is invalid because doesn’t match any user."
	}
	onlyRS256 := []jose.SignatureAlgorithm{jose.RS256}
	assertion, err := jose.ParseSignedCompact(r.FormValue("client_assertion"), onlyRS256)
	if err == nil {
		_, err = assertion.Verify(registered)
	}
	if err != nil {
		return "Client assertion Could not validate assertion against any registered public keys"
	}
	return ""
}

func TestSigningInAtLoginGov(t *testing.T) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	kit.OK(t, err)
	s := atLoginGov(t, key)
	kit.OK(t, s.client.Check(t.Context()))
	back := s.visit(user{"auth_time": s.now.Unix()})
	_, err = s.finish(back)
	kit.OK(t, err)
	_, err = s.finish(back)
	kit.Is(t, "a used code", err, ErrRejected)
	_, err = s.finish(s.visit(user{"auth_time": s.now.Add(-time.Hour).Unix()}))
	kit.Is(t, "an earlier sign-in", err, ErrStale)

	s.client.NoPrompt = false
	_, err = s.finish(s.visit(user{}))
	kit.Is(t, "prompt=login", err, ErrMisconfigured)
	kit.Fails(t, err, "MFA_EAUTH_NO_PROMPT")
	s.client.ACRValues = nil
	kit.Fails(t, s.client.Check(t.Context()), "MFA_EAUTH_ACR_VALUES")
}

func TestLoginGovTakesNoEllipticKey(t *testing.T) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	kit.OK(t, err)
	s := atLoginGov(t, key)
	kit.Fails(t, s.client.Check(t.Context()), "MFA_EAUTH_PRIVATE_KEY_FILE", "only [RS256]")
	_, err = s.finish(s.visit(user{}))
	kit.Is(t, "a sign-in", err, ErrMisconfigured)
	kit.Fails(t, err, "RSA key")
}

func TestLoginGovsSentencesSayWhoseFaultItIs(t *testing.T) {
	s := newScene(t)
	for sentence, want := range map[string]error{
		"Code is invalid either because it expired, or it doesn’t match any user.": ErrRejected,
		"Code verifier code_verifier did not match code_challenge":                 ErrRejected,
		"Code Client must authenticate via PKCE or private_key_jwt":                ErrMisconfigured,
		"Code verifier did not match Client assertion Invalid audience claim":      ErrMisconfigured,
	} {
		s.answers(mockoidc.TokenEndpoint, http.StatusBadRequest, fmt.Sprintf(`{"error":%q}`, sentence))
		_, err := s.finish(s.visit(user{}))
		kit.Is(t, sentence, err, want)
	}
}
