package eauth

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/zitadel/oidc/v3/example/server/storage"
	"github.com/zitadel/oidc/v3/pkg/oidc"
	"github.com/zitadel/oidc/v3/pkg/op"

	"empowhr-mfa/internal/secret"
	"empowhr-mfa/internal/test/kit"
)

// registry is zitadel's example storage, with the portal registered for a secret or for a key.
type registry struct {
	*storage.Storage
	key *jose.JSONWebKey
}

type keyedClient struct{ op.Client }

func (keyedClient) AuthMethod() oidc.AuthMethod { return oidc.AuthMethodPrivateKeyJWT }

func (r registry) GetClientByClientID(ctx context.Context, id string) (op.Client, error) {
	client, err := r.Storage.GetClientByClientID(ctx, id)
	if r.key != nil {
		client = keyedClient{client}
	}
	return client, err
}

func (r registry) GetKeyByIDAndClientID(context.Context, string, string) (*jose.JSONWebKey, error) {
	return r.key, nil
}

// throughZitadel signs its example user in. That provider releases profile claims through UserInfo alone.
func throughZitadel(t *testing.T, registered *jose.JSONWebKey, c *Client) (Answer, error) {
	server := httptest.NewUnstartedServer(nil)
	c.Issuer = "http://" + server.Listener.Addr().String()
	c.ClientID = "portal"
	c.Scopes = []string{"openid", "profile"}
	c.ACRValues = []string{"auth-only", "aal2"}
	c.IDClaim = "sub"
	c.PIVClaim = "family_name"
	c.PIVValues = []string{"User2"}
	c.PublicURL = "https://hr.agency.example"
	c.Clock = time.Now
	keys, err := secret.ParseRing(secret.NewKey())
	kit.OK(t, err)
	c.Keys = keys
	clients := map[string]*storage.Client{"portal": storage.WebClient("portal", "right", c.PublicURL+CallbackPath)}
	store := registry{storage.NewStorageWithClients(storage.NewUserStore(c.Issuer), clients), registered}
	config := &op.Config{CryptoKey: [32]byte(secret.Random(32)), CodeMethodS256: true, AuthMethodPrivateKeyJWT: true}
	provider, err := op.NewProvider(config, store, op.StaticIssuer(c.Issuer), op.WithAllowInsecure())
	kit.OK(t, err)
	server.Config.Handler = provider
	server.Start()
	defer server.Close()

	browser := &http.Client{
		Timeout:       time.Minute,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	sentOn := func(address string) url.Values {
		response, err := browser.Get(address)
		kit.OK(t, err)
		defer response.Body.Close()
		to, err := response.Location()
		kit.OK(t, err)
		return to.Query()
	}
	address, cookie, err := c.Start(t.Context(), Browser{}, nextPage)
	kit.OK(t, err)
	kit.Contains(t, address, "acr_values=auth-only+aal2")
	id := sentOn(address).Get("authRequestID")
	kit.OK(t, store.CheckUsernamePassword("test-user2", "verysecure", id))
	return c.Finish(t.Context(), Browser{Cookie: cookie}, sentOn(c.Issuer+"/authorize/callback?id="+id))
}

func TestAgainstACertifiedProvider(t *testing.T) {
	rsaKey, err := rsa.GenerateKey(rand.Reader, 2048)
	kit.OK(t, err)
	ecKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	kit.OK(t, err)
	der, err := x509.MarshalPKCS8PrivateKey(rsaKey)
	kit.OK(t, err)
	inPEM := string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}))
	jwk, err := jose.JSONWebKey{Key: ecKey, KeyID: "k1"}.MarshalJSON()
	kit.OK(t, err)
	rotated := func(from, to string) *secret.Setting { return secret.NewSetting(from, kit.NewSecretFile(t, to).Path) }
	rsaPublic := &jose.JSONWebKey{Key: rsaKey.Public()}
	ecPublic := &jose.JSONWebKey{Key: ecKey.Public()}
	for name, c := range map[string]struct {
		registered *jose.JSONWebKey
		client     *Client
		want       error
	}{
		"a secret":         {nil, &Client{ClientSecret: secret.Fixed("right")}, nil},
		"a wrong secret":   {nil, &Client{ClientSecret: secret.Fixed("wrong")}, ErrMisconfigured},
		"RSA in PEM":       {rsaPublic, &Client{PrivateKey: secret.Fixed(inPEM)}, nil},
		"P-256 in a JWK":   {ecPublic, &Client{PrivateKey: secret.Fixed(string(jwk))}, nil},
		"a rotated secret": {nil, &Client{ClientSecret: rotated("wrong", "right")}, nil},
		"a rotated key":    {rsaPublic, &Client{PrivateKey: rotated(string(jwk), inPEM)}, nil},
		"half a key": {
			rsaPublic, &Client{PrivateKey: rotated(string(jwk), inPEM[:99])}, ErrRejected,
		},
	} {
		got, err := throughZitadel(t, c.registered, c.client)
		kit.Is(t, name, err, c.want)
		if err == nil {
			kit.Equal(
				t,
				name,
				got,
				Answer{ID: "id2", PIV: true, Request: got.Request, Next: nextPage, SameSession: true, Exchanged: true},
			)
		}
	}
	public, err := jose.JSONWebKey{Key: ecKey.Public()}.MarshalJSON()
	kit.OK(t, err)
	for _, file := range [][]byte{nil, public, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der[:40]})} {
		kit.Fails(t, CheckKey(string(file)), "no unencrypted private key")
	}
}
