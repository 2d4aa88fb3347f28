package eauth

import (
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
	"github.com/oauth2-proxy/mockoidc"

	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

const nextPage = "/psp/hr/page?a=1"

// scene is a client, and someone else's OpenID provider on loopback.
type scene struct {
	t        *testing.T
	provider *mockoidc.MockOIDC
	client   *Client
	now      time.Time
	instead  sync.Map // from an endpoint's path to the http.HandlerFunc that answers in the provider's place
}

func (s *scene) intercept(provider http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		handler, found := s.instead.Load(r.URL.Path)
		if !found {
			handler = provider
		}
		handler.(http.Handler).ServeHTTP(w, r)
	})
}

func (s *scene) answers(path string, status int, body string) {
	s.instead.Store(path, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		fmt.Fprint(w, body)
	}))
}

func newScene(t *testing.T) *scene {
	provider, err := mockoidc.NewServer(nil)
	kit.OK(t, err)
	s := &scene{t: t, provider: provider, now: time.Now().Truncate(time.Second)}
	kit.OK(t, provider.AddMiddleware(s.intercept))
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	kit.OK(t, err)
	kit.OK(t, provider.Start(listener, nil))
	t.Cleanup(func() { _ = provider.Server.Close() })
	keys, err := secret.ParseRing(secret.NewKey())
	kit.OK(t, err)
	s.client = &Client{
		Issuer:       provider.Issuer(),
		ClientID:     provider.ClientID,
		ClientSecret: secret.Fixed(provider.ClientSecret),
		Scopes:       []string{"openid", "email"},
		IDClaim:      "eauth_id",
		PIVClaim:     "amr",
		PIVValues:    []string{"piv", "sc"},
		PublicURL:    "https://hr.agency.example",
		Keys:         keys,
		Clock:        func() time.Time { return s.now },
	}
	return s
}

// user is someone at the provider. Its claims replace those of a sound ID token.
type user jwt.MapClaims

func (user) ID() string                        { return "subject" }
func (user) Userinfo([]string) ([]byte, error) { return []byte("{}"), nil }

func (u user) Claims(_ []string, base *mockoidc.IDTokenClaims) (jwt.Claims, error) {
	claims := jwt.MapClaims{
		"iss":       base.Issuer,
		"aud":       base.Audience,
		"exp":       time.Now().Add(time.Hour).Unix(),
		"nonce":     base.Nonce,
		"sub":       "subject",
		"eauth_id":  "28200712",
		"auth_time": time.Now().Add(time.Hour).Unix(), // fresh, however far a test has moved its clock
	}
	maps.Copy(claims, u)
	if claims["auth_time"] == nil {
		delete(claims, "auth_time")
	}
	return claims, nil
}

// trip is what a browser brings back from eAuth.
type trip struct {
	cookie   secret.Token
	callback url.Values
}

func (s *scene) visit(who user) *trip {
	s.t.Helper()
	address, cookie, err := s.client.Start(s.t.Context(), Browser{}, nextPage)
	kit.OK(s.t, err)
	s.provider.QueueUser(who)
	browser := &http.Client{
		Timeout:       time.Minute,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	response, err := browser.Get(address)
	kit.OK(s.t, err)
	defer response.Body.Close()
	back, err := response.Location()
	kit.OK(s.t, err)
	kit.Equal(s.t, "callback", back.Host+back.Path, "hr.agency.example"+CallbackPath)
	return &trip{cookie: cookie, callback: back.Query()}
}

func (s *scene) finish(back *trip) (Answer, error) {
	return s.client.Finish(s.t.Context(), Browser{Cookie: back.cookie}, back.callback)
}

func TestEachStartAsksForAFreshSignIn(t *testing.T) {
	s := newScene(t)
	seen := map[string]bool{"": true}
	for range 2 {
		address, _, err := s.client.Start(t.Context(), Browser{}, nextPage)
		kit.OK(t, err)
		kit.Contains(t, address, "prompt=login", "max_age=60", "code_challenge_method=S256", "scope=openid+email")
		kit.Lacks(t, address, "client_secret", "psp", "acr_values")
		authorize, err := url.Parse(address)
		kit.OK(t, err)
		for _, name := range []string{"state", "nonce", "code_challenge"} {
			value := authorize.Query().Get(name)
			kit.Equal(t, name+" is missing or used before", seen[value], false)
			seen[value] = true
		}
	}
}

func TestClaimsSayWhoAndWhetherByCard(t *testing.T) {
	s := newScene(t)
	for name, c := range map[string]struct {
		who user
		id  string
		piv bool
	}{
		"no word of a card": {user{}, "28200712", false},
		"a card":            {user{"amr": "sc"}, "28200712", true},
		"a card in a list":  {user{"amr": []string{"mfa", "piv"}}, "28200712", true},
		"a password":        {user{"amr": []string{"pwd"}}, "28200712", false},
		"nearly the word":   {user{"amr": "PIV "}, "28200712", false},
		"a boolean":         {user{"amr": true}, "28200712", false},
		"null":              {user{"amr": nil}, "28200712", false},
		"an ID in a list":   {user{"eauth_id": []string{"007"}}, "007", false},
		"a twenty-digit ID": {user{"eauth_id": json.Number("28200712345678901234")}, "28200712345678901234", false},
	} {
		back := s.visit(c.who)
		got, err := s.finish(back)
		kit.Is(t, name, err, nil)
		kit.Equal(t, name, got.ID, c.id)
		kit.Equal(t, name, got.PIV, c.piv)
		kit.Equal(t, name, got.Next, nextPage)
		kit.Equal(t, name+": the request is named", got.Request != "", true)
	}
}

func TestABadIDTokenIsRejected(t *testing.T) {
	s := newScene(t)
	for name, who := range map[string]user{
		"another client's":  {"aud": "another-client"},
		"another request's": {"nonce": "another-nonce"},
		"another issuer's":  {"iss": "https://other.example"},
		"expired":           {"exp": s.now.Add(-time.Second).Unix()},
		"no ID":             {"eauth_id": nil},
		"an empty ID":       {"eauth_id": ""},
		"two IDs":           {"eauth_id": []string{"1", "2"}},
	} {
		got, err := s.finish(s.visit(who))
		want := ErrMisconfigured
		if who["nonce"] != nil {
			want = ErrRejected
		}
		kit.Is(t, name, err, want)
		kit.Equal(t, name, got.ID, "")
		kit.Equal(t, name, got.Next, nextPage)
	}
}

func TestACallbackMustAnswerThisBrowsersRequest(t *testing.T) {
	s := newScene(t)
	for name, spoil := range map[string]func(*trip){
		"no cookie":                func(back *trip) { back.cookie = "" },
		"a damaged cookie":         func(back *trip) { back.cookie = back.cookie[4:] },
		"another browser's cookie": func(back *trip) { back.cookie = s.visit(user{}).cookie },
		"no state":                 func(back *trip) { back.callback.Del("state") },
		"another request's code":   func(back *trip) { back.callback["code"] = s.visit(user{}).callback["code"] },
		"a used code":              func(back *trip) { _, _ = s.finish(back) },
	} {
		back := s.visit(user{})
		spoil(back)
		_, err := s.finish(back)
		want := ErrRejected
		if strings.HasPrefix(name, "a damaged") || strings.HasPrefix(name, "another browser") {
			want = ErrOvertaken
		}
		kit.Is(t, name, err, want)
		kit.Lacks(t, err.Error(), back.callback.Get("code"), s.client.ClientSecret.Value())
	}
}

func TestARequestLapses(t *testing.T) {
	for spent, want := range map[time.Duration]error{RequestLife - time.Second: nil, RequestLife: ErrRejected} {
		s := newScene(t)
		back := s.visit(user{})
		s.now = s.now.Add(spent)
		_, err := s.finish(back)
		kit.Is(t, spent.String(), err, want)
	}
}

func TestEAuthsOwnErrorsSayWhoseFaultItIs(t *testing.T) {
	s := newScene(t)
	for problem, want := range map[string]error{
		"access_denied":           ErrCancelled,
		"login_required":          ErrCancelled,
		"server_error":            ErrUnavailable,
		"temporarily_unavailable": ErrUnavailable,
		"invalid_scope":           ErrMisconfigured,
	} {
		back := s.visit(user{})
		back.callback.Set("error", problem)
		got, err := s.finish(back)
		kit.Is(t, problem, err, want)
		kit.Equal(t, "next page", got.Next, nextPage)
	}
}

func TestARefusedExchangeSaysWhoseFaultItIsAndQuotesNoSecret(t *testing.T) {
	faults := map[int]error{400: ErrMisconfigured, 401: ErrMisconfigured, 429: ErrUnavailable, 503: ErrUnavailable}
	for status, want := range faults {
		s := newScene(t)
		back := s.visit(user{})
		// The client tries the client's secret in a header, and then in the form.
		for range 2 {
			s.provider.QueueError(
				&mockoidc.ServerError{Code: status, Error: "no", Description: s.client.ClientSecret.Value()},
			)
		}
		_, err := s.finish(back)
		kit.Is(t, http.StatusText(status), err, want)
		kit.Lacks(t, err.Error(), s.client.ClientSecret.Value())
	}
}

func TestASignInSurvivesARestart(t *testing.T) {
	s := newScene(t)
	back := s.visit(user{})
	s.client.provider.Store(nil)
	s.client.askedAt = time.Time{}
	got, err := s.finish(back)
	kit.OK(t, err)
	kit.Equal(t, "ID", got.ID, "28200712")
}

func TestAnOutageIsUnavailable(t *testing.T) {
	s := newScene(t)
	back := s.visit(user{})
	s.client.Issuer = "http://" + kit.FreeAddress(t)
	s.now = s.now.Add(askEvery)
	_, _, err := s.client.Start(t.Context(), Browser{}, nextPage)
	kit.Is(t, "Start", err, ErrUnavailable)
	s.client.provider.Store(nil)
	s.client.askedAt = time.Time{}
	_, err = s.finish(back)
	kit.Is(t, "Finish", err, ErrUnavailable)
}
