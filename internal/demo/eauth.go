package demo

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
	"golang.org/x/oauth2"

	"empowhr-mfa/internal/eauth"
	"empowhr-mfa/internal/secret"
	"empowhr-mfa/views"
)

const clientID = "empowhr-demo"

// identity is someone that the stand-in eAuth will vouch for, and how they signed in there.
type identity struct{ Text, ID, Credential string }

var identities = []identity{
	{"PIVUSER, with a PIV card", "eauth-1005", "piv"},
	{"PIVUSER, with an eAuth password", "eauth-1005", "password"},
	{"TEXTUSER, with an eAuth password", "eauth-1002", "password"},
	{"Someone with no EmpowHR account", "eauth-9999", "piv"},
}

// issuer is just enough of an OpenID provider for the portal's real client to talk to.
type issuer struct {
	url    string
	key    jose.JSONWebKey
	signer jose.Signer
	grants sync.Map // from code to grant
}

type grant struct {
	identity
	nonce, challenge string
}

func newIssuer(address string) (*issuer, error) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, fmt.Errorf("make the stand-in eAuth's key: %w", err)
	}
	i := &issuer{url: address, key: jose.JSONWebKey{Key: private, KeyID: "demo", Algorithm: string(jose.ES256)}}
	i.signer, err = jose.NewSigner(jose.SigningKey{Algorithm: jose.ES256, Key: i.key}, nil)
	return i, err
}

// EAuthClient is the portal's real client, set up for the stand-in.
func (s *Stage) EAuthClient() *eauth.Client {
	return &eauth.Client{
		Issuer:       s.issuer.url,
		ClientID:     clientID,
		ClientSecret: secret.Fixed("demo"),
		Scopes:       []string{"openid"},
		IDClaim:      "sub",
		PIVClaim:     "credential",
		PIVValues:    []string{"piv"},
	}
}

func (i *issuer) routes(mux *http.ServeMux, callback string) {
	const base = root + "eauth/"
	mux.HandleFunc("GET "+base+".well-known/openid-configuration", func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Content-Type", "application/json")
		const form = `{"issuer":%q,"authorization_endpoint":%q,"token_endpoint":%q,"jwks_uri":%q,` +
			`"id_token_signing_alg_values_supported":["ES256"]}`
		fmt.Fprintf(w, form, i.url, i.url+"/authorize", i.url+"/token", i.url+"/keys")
	})
	mux.HandleFunc("GET "+base+"keys", func(w http.ResponseWriter, _ *http.Request) {
		_ = json.NewEncoder(w).Encode(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{i.key.Public()}})
	})
	mux.HandleFunc("GET "+base+"authorize", func(w http.ResponseWriter, r *http.Request) {
		i.authorize(w, r, callback)
	})
	mux.HandleFunc("POST "+base+"token", i.token)
}

// authorize makes a code for every identity, and lets the visitor follow one back.
func (i *issuer) authorize(w http.ResponseWriter, r *http.Request, callback string) {
	query := r.URL.Query()
	back := func(name, value string) string {
		return callback + "?" + url.Values{"state": {query.Get("state")}, name: {value}}.Encode()
	}
	var choices []views.Link
	for _, who := range identities {
		code := rand.Text()
		i.grants.Store(code, grant{who, query.Get("nonce"), query.Get("code_challenge")})
		choices = append(choices, views.Link{Text: who.Text, URL: back("code", code)})
	}
	draw(w, r, eAuthPage(append(choices, views.Link{Text: "Cancel", URL: back("error", "access_denied")})))
}

func (i *issuer) token(w http.ResponseWriter, r *http.Request) {
	r.Body = http.MaxBytesReader(w, r.Body, 8<<10)
	w.Header().Set("Content-Type", "application/json")
	stored, _ := i.grants.LoadAndDelete(r.FormValue("code"))
	g, ok := stored.(grant)
	if !ok || oauth2.S256ChallengeFromVerifier(r.FormValue("code_verifier")) != g.challenge {
		w.WriteHeader(http.StatusBadRequest)
		fmt.Fprint(w, `{"error":"invalid_grant"}`)
		return
	}
	idToken, err := i.sign(g)
	if err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	fmt.Fprintf(w, `{"access_token":"unused","token_type":"Bearer","id_token":%q}`, idToken)
}

func (i *issuer) sign(g grant) (string, error) {
	claims, err := json.Marshal(struct {
		Issuer     string `json:"iss"`
		Audience   string `json:"aud"`
		Subject    string `json:"sub"`
		Nonce      string `json:"nonce"`
		Credential string `json:"credential"`
		SignedIn   int64  `json:"auth_time"`
		Expires    int64  `json:"exp"`
	}{i.url, clientID, g.ID, g.nonce, g.Credential, time.Now().Unix(), time.Now().Add(time.Minute).Unix()})
	if err != nil {
		return "", err
	}
	signed, err := i.signer.Sign(claims)
	if err != nil {
		return "", err
	}
	return signed.CompactSerialize()
}
