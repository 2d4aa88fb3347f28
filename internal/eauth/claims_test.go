package eauth

import (
	"testing"
	"time"

	"github.com/oauth2-proxy/mockoidc"

	"empowhr-mfa/internal/test/kit"
)

func TestUserInfoFillsInForTheSamePersonOnly(t *testing.T) {
	s := newScene(t)
	for name, c := range map[string]struct {
		who    user
		status int
		info   string
		piv    bool
		want   error
	}{
		"a card": {user{}, 200, `{"sub":"subject","amr":"piv"}`, true, nil},
		"the ID": {user{"eauth_id": nil, "amr": "piv"}, 200, `{"sub":"subject","eauth_id":7}`, true, nil},
		"the token prevails": {
			user{"eauth_id": nil, "amr": "pwd"}, 200, `{"sub":"subject","eauth_id":7,"amr":"piv"}`, false, nil,
		},
		"someone else":     {user{}, 200, `{"sub":"other","amr":"piv"}`, false, ErrMisconfigured},
		"nobody":           {user{"sub": nil}, 200, `{"amr":"piv"}`, false, ErrMisconfigured},
		"refused":          {user{}, 401, `"the access token"`, false, ErrMisconfigured},
		"down":             {user{}, 503, `"the access token"`, false, ErrUnavailable},
		"down, not needed": {user{"amr": "piv"}, 503, ``, true, nil},
	} {
		s.answers(mockoidc.UserinfoEndpoint, c.status, c.info)
		got, err := s.finish(s.visit(c.who))
		kit.Is(t, name, err, c.want)
		kit.Equal(t, name, got.PIV, c.piv)
		if err != nil {
			kit.Lacks(t, err.Error(), "the access token")
		}
	}
}

func TestAMissingClaimTellsTheNamesReceived(t *testing.T) {
	s := newScene(t)
	s.answers(mockoidc.UserinfoEndpoint, 200, `{"sub":"subject","credential":"smart card"}`)
	got, err := s.finish(s.visit(user{}))
	kit.OK(t, err)
	kit.Equal(t, "names", got.ClaimNames, "aud auth_time credential eauth_id exp iss nonce sub")
	_, err = s.finish(s.visit(user{"eauth_id": nil}))
	kit.Fails(t, err, "MFA_EAUTH_ID_CLAIM", "credential")
	kit.Lacks(t, err.Error(), "smart card")
}

func TestAnEarlierSignInAtEAuthIsRefused(t *testing.T) {
	s := newScene(t)
	ago := func(d time.Duration) user { return user{"auth_time": s.now.Add(-d).Unix()} }
	for name, c := range map[string]struct {
		who  user
		want error
	}{
		"just now":        {ago(0), nil},
		"within the skew": {ago(3 * time.Minute), nil},
		"past the skew":   {ago(3*time.Minute + time.Second), ErrStale},
		"this morning":    {ago(8 * time.Hour), ErrStale},
		"no number":       {user{"auth_time": "today"}, ErrMisconfigured},
		"not told":        {user{"auth_time": nil}, ErrStale},
	} {
		_, err := s.finish(s.visit(c.who))
		kit.Is(t, name, err, c.want)
	}
	s.client.NoAuthTime = true
	_, err := s.finish(s.visit(user{"auth_time": nil}))
	kit.OK(t, err)
	_, err = s.finish(s.visit(ago(8 * time.Hour)))
	kit.Is(t, "told, though it need not be", err, ErrStale)
}

func TestKeysThatAreDownAreAnOutage(t *testing.T) {
	s := newScene(t)
	s.answers(mockoidc.JWKSEndpoint, 503, "")
	_, err := s.finish(s.visit(user{}))
	kit.Is(t, "Finish", err, ErrUnavailable)
}
