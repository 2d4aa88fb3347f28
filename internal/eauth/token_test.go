package eauth

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/oauth2-proxy/mockoidc"

	"empowhr-mfa/internal/test/kit"
)

func (s *scene) lists(methods string) {
	const form = `{"issuer":%q,"authorization_endpoint":%q,"token_endpoint":%q,"acr_values_supported":["aal2"],` +
		`"token_endpoint_auth_methods_supported":[%s]}`
	p := s.provider
	s.answers(mockoidc.DiscoveryEndpoint, 200,
		fmt.Sprintf(form, p.Issuer(), p.AuthorizationEndpoint(), p.TokenEndpoint(), methods))
}

func TestTheSecretGoesOnlyAsDiscoveryLists(t *testing.T) {
	s := newScene(t)
	for methods, want := range map[string]string{
		`"client_secret_basic"`:                      "header ",
		`"client_secret_post","private_key_jwt"`:     "form ",
		`"client_secret_post","client_secret_basic"`: "header form ",
		``: "header form ",
	} {
		s.lists(methods)
		s.now = s.now.Add(askEvery)
		tried := make(chan string, 4)
		// This provider spends the code on a request whose secret it refuses.
		s.instead.Store(mockoidc.TokenEndpoint, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			problem := "invalid_client"
			if len(tried) > 0 {
				problem = "invalid_grant"
			}
			tried <- map[bool]string{true: "form ", false: "header "}[r.FormValue("client_secret") != ""]
			w.Header().Set("Content-Type", "application/json")
			w.WriteHeader(http.StatusBadRequest)
			fmt.Fprintf(w, `{"error":%q}`, problem)
		}))
		_, err := s.finish(s.visit(user{}))
		kit.Is(t, methods, err, ErrMisconfigured)
		var got string
		for len(tried) > 0 {
			got += <-tried
		}
		kit.Equal(t, methods, got, want)
	}
}

func TestCheckNamesTheSettingThatDisagreesWithDiscovery(t *testing.T) {
	s := newScene(t)
	s.lists(`"private_key_jwt"`)
	kit.Fails(t, s.client.Check(t.Context()), "private_key_jwt", "MFA_EAUTH_CLIENT_SECRET")
	s.lists(`"client_secret_post"`)
	s.client.ACRValues = []string{"aal2"}
	kit.OK(t, s.client.Check(t.Context()))
	s.client.ACRValues = []string{"aal2", "aal3"}
	kit.Fails(t, s.client.Check(t.Context()), "MFA_EAUTH_ACR_VALUES", "aal3")
	s.client.Issuer += "/"
	kit.Fails(t, s.client.Check(t.Context()), "MFA_EAUTH_ISSUER")
}
