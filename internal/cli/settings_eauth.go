package cli

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"empowhr-mfa/internal/eauth"
)

// EAuthSettings describes the OpenID Connect provider that PIV users sign in through.
type EAuthSettings struct {
	EauthIssuer           string   `help:"eAuth's OpenID Connect issuer."`
	EauthClientID         string   `help:"Needed with an issuer."`
	EauthClientSecret     string   `help:"Likewise, unless there is a private key."`
	EauthClientSecretFile string   `help:"File that holds the above."`
	EauthPrivateKeyFile   string   `help:"Key for private_key_jwt, used in place of the secret."`
	EauthACRValues        []string `help:"Sent as acr_values."`
	EauthScopes           []string `default:"openid,profile,email" help:"Scopes to ask for."`
	EauthIDClaim          string   `default:"sub" help:"Claim matched to a user's eAuth ID."`
	EauthPIVClaim         string   `help:"Claim that proves a PIV card was used."`
	EauthPIVValues        []string `help:"Its values that do."`
}

func (s *EAuthSettings) eAuth(c *checker) *eauth.Client {
	client := &eauth.Client{
		Issuer:       s.EauthIssuer,
		ClientID:     s.EauthClientID,
		ClientSecret: c.secret("MFA_EAUTH_CLIENT_SECRET", s.EauthClientSecret, s.EauthClientSecretFile),
		Scopes:       tidy(s.EauthScopes),
		ACRValues:    strings.Fields(strings.Join(s.EauthACRValues, " ")),
		IDClaim:      s.EauthIDClaim,
		PIVClaim:     s.EauthPIVClaim,
		PIVValues:    tidy(s.EauthPIVValues),
	}
	if s.EauthIssuer == "" {
		c.require(client.ClientID == "", "MFA_EAUTH_ISSUER", "must be set with MFA_EAUTH_CLIENT_ID, or neither")
		return nil
	}
	const needed = "must be set with MFA_EAUTH_ISSUER"
	c.secureURL("MFA_EAUTH_ISSUER", s.EauthIssuer, "https://eauth.agency.example/oidc")
	c.require(client.ClientID != "", "MFA_EAUTH_CLIENT_ID", needed)
	if s.EauthPrivateKeyFile == "" {
		c.require(client.ClientSecret != "", "MFA_EAUTH_CLIENT_SECRET", needed+", unless MFA_EAUTH_PRIVATE_KEY_FILE is")
	} else {
		signer, err := readSigner(s.EauthPrivateKeyFile)
		c.require(err == nil, "MFA_EAUTH_PRIVATE_KEY_FILE", fmt.Sprint("must name a readable key file: ", err))
		client.Signer = signer
	}
	c.require(client.IDClaim != "", "MFA_EAUTH_ID_CLAIM", needed)
	c.require(client.PIVClaim != "", "MFA_EAUTH_PIV_CLAIM", needed+": eAuth also takes passwords, so only a claim "+
		"proves a PIV card")
	c.require(len(client.PIVValues) > 0, "MFA_EAUTH_PIV_VALUES",
		needed+", to the values of that claim that mean a PIV card")
	c.require(slices.Contains(client.Scopes, "openid"), "MFA_EAUTH_SCOPES", "must include openid")
	return client
}

func readSigner(path string) (jose.Signer, error) {
	file, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return eauth.NewSigner(file)
}
