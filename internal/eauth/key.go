package eauth

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

const (
	assertionType = "urn:ietf:params:oauth:client-assertion-type:jwt-bearer"
	assertionLife = 5 * time.Minute
)

// CheckKey refuses what cannot sign an assertion.
func CheckKey(file string) error {
	_, err := signingKey([]byte(file))
	return err
}

func newSigner(file []byte) (jose.Signer, error) {
	key, err := signingKey(file)
	if err != nil {
		return nil, err
	}
	return jose.NewSigner(key, nil)
}

// signingKey reads the key for private_key_jwt, from PEM or from a JSON Web Key, which can also carry a key ID.
func signingKey(file []byte) (jose.SigningKey, error) {
	var key jose.JSONWebKey
	if err := key.UnmarshalJSON(file); err != nil {
		key = keyInPEM(file)
	}
	switch private := key.Key.(type) {
	case *rsa.PrivateKey:
		if private.N.BitLen() >= 2048 {
			return jose.SigningKey{Algorithm: jose.RS256, Key: key}, nil
		}
	case *ecdsa.PrivateKey:
		if private.Curve == elliptic.P256() {
			return jose.SigningKey{Algorithm: jose.ES256, Key: key}, nil
		}
	}
	return jose.SigningKey{}, errors.New(
		"it holds no unencrypted private key, RSA of 2048 bits or more or P-256, as PEM or a JWK")
}

// keyInPEM passes over a certificate or parameters in the same file. A key that does not parse is left empty.
func keyInPEM(file []byte) jose.JSONWebKey {
	for block, rest := pem.Decode(file); block != nil; block, rest = pem.Decode(rest) {
		if key, err := x509.ParsePKCS8PrivateKey(block.Bytes); err == nil {
			return jose.JSONWebKey{Key: key}
		}
		if key, err := x509.ParsePKCS1PrivateKey(block.Bytes); err == nil {
			return jose.JSONWebKey{Key: key}
		}
		if key, err := x509.ParseECPrivateKey(block.Bytes); err == nil {
			return jose.JSONWebKey{Key: key}
		}
	}
	return jose.JSONWebKey{}
}

// assertion names both audiences that providers look for: the token endpoint, and the issuer.
func (c *Client) assertion(key, tokenURL string) (string, error) {
	signer, err := newSigner([]byte(key))
	if err != nil {
		return "", err
	}
	now := c.Clock()
	return jwt.Signed(signer).Claims(jwt.Claims{
		Issuer:   c.ClientID,
		Subject:  c.ClientID,
		Audience: jwt.Audience{tokenURL, c.Issuer},
		ID:       rand.Text(),
		IssuedAt: jwt.NewNumericDate(now),
		Expiry:   jwt.NewNumericDate(now.Add(assertionLife)),
	}).Serialize()
}
