package config

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"empowhr-mfa/internal/eauth"
	"empowhr-mfa/internal/secret"
)

// EAuthSettings describes the OpenID Connect provider that PIV users sign in through.
type EAuthSettings struct {
	EauthIssuer           string   `help:"eAuth's OpenID Connect issuer."`
	EauthClientID         string   `help:"Needed with an issuer."`
	EauthClientSecret     string   `help:"Likewise, unless there is a private key."`
	EauthClientSecretFile string   `help:"File that holds the above."`
	EauthPrivateKeyFile   string   `help:"Key for private_key_jwt, used in place of the secret."`
	EauthACRValues        []string `help:"Sent as acr_values."`
	EauthNoPrompt         bool     `help:"Send no prompt=login, for a provider that refuses it."`
	EauthNoAuthTime       bool     `help:"Accept a token with no auth_time, for a provider that sends none."`
	EauthScopes           []string `default:"openid,profile,email" help:"Scopes to ask for."`
	EauthIDClaim          string   `default:"sub" help:"Claim matched to a user's eAuth ID."`
	EauthPIVClaim         string   `help:"Claim that proves a PIV card was used."`
	EauthPIVValues        []string `help:"Its values that do."`
}

func (s *EAuthSettings) eAuth(c *Checker) *eauth.Client {
	client := &eauth.Client{
		Issuer:       s.EauthIssuer,
		ClientID:     s.EauthClientID,
		ClientSecret: c.secret("MFA_EAUTH_CLIENT_SECRET", s.EauthClientSecret, s.EauthClientSecretFile),
		Scopes:       tidy(s.EauthScopes),
		ACRValues:    strings.Fields(strings.Join(s.EauthACRValues, " ")),
		NoPrompt:     s.EauthNoPrompt,
		NoAuthTime:   s.EauthNoAuthTime,
		IDClaim:      s.EauthIDClaim,
		PIVClaim:     s.EauthPIVClaim,
		PIVValues:    tidy(s.EauthPIVValues),
	}
	if s.EauthIssuer == "" {
		c.Require(client.ClientID == "", "MFA_EAUTH_ISSUER", "must be set with MFA_EAUTH_CLIENT_ID, or neither")
		return nil
	}
	const needed = "must be set with MFA_EAUTH_ISSUER"
	c.secureURL("MFA_EAUTH_ISSUER", s.EauthIssuer, "https://eauth.agency.example/oidc")
	c.Require(client.ClientID != "", "MFA_EAUTH_CLIENT_ID", needed)
	if s.EauthPrivateKeyFile == "" {
		c.Require(
			client.ClientSecret.Value() != "",
			"MFA_EAUTH_CLIENT_SECRET",
			needed+", unless MFA_EAUTH_PRIVATE_KEY_FILE is",
		)
	} else {
		key, err := readKey(s.EauthPrivateKeyFile)
		c.Require(err == nil, "MFA_EAUTH_PRIVATE_KEY_FILE", fmt.Sprint("must name a readable key file: ", err))
		client.PrivateKey = key
	}
	c.Require(client.IDClaim != "", "MFA_EAUTH_ID_CLAIM", needed)
	c.Require(client.PIVClaim != "", "MFA_EAUTH_PIV_CLAIM", needed+": eAuth also takes passwords, so only a claim "+
		"proves a PIV card")
	c.Require(len(client.PIVValues) > 0, "MFA_EAUTH_PIV_VALUES",
		needed+", to the values of that claim that mean a PIV card")
	c.Require(slices.Contains(client.Scopes, "openid"), "MFA_EAUTH_SCOPES", "must include openid")
	return client
}

func readKey(path string) (*secret.Setting, error) {
	file, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	key := strings.TrimSpace(string(file))
	return secret.NewSetting(key, path), eauth.CheckKey(key)
}
