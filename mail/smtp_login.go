package mail

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/wneessen/go-mail/smtp"

	"empowhr-mfa/internal/secret"
)

const xoauth2 = "XOAUTH2"

// passwordMechanisms is in order of choice. A password travels only inside TLS or on loopback, so those that work
// with any store of passwords come first.
var passwordMechanisms = []string{"PLAIN", "LOGIN", "SCRAM-SHA-256", "SCRAM-SHA-1", "SCRAM-SHA-256-PLUS",
	"SCRAM-SHA-1-PLUS", "CRAM-MD5", "NTLM"}

// login is how the portal signs in to the mail server.
type login struct {
	user, password string
	mechanisms     []string
	tokens         *tokens
}

func newLogin(user *url.Userinfo, sender string, options SMTPOptions) (*login, error) {
	password, hasPassword := user.Password()
	named := strings.ToUpper(options.Mechanism)
	switch {
	case options.OAuth != nil:
		if hasPassword || named != "" && named != xoauth2 {
			return nil, errors.New("an OAuth client goes with XOAUTH2 and no password")
		}
		source, err := newTokens(*options.OAuth)
		return &login{user: cmp.Or(user.Username(), sender), mechanisms: []string{xoauth2}, tokens: source}, err
	case named == xoauth2:
		return nil, errors.New("XOAUTH2 needs an OAuth client")
	case named == "" && !hasPassword:
		return nil, nil
	case named == "":
		return &login{user: user.Username(), password: password, mechanisms: passwordMechanisms}, nil
	case !slices.Contains(passwordMechanisms, named):
		return nil, fmt.Errorf("the mechanism must be %s or %s", strings.Join(passwordMechanisms, ", "), xoauth2)
	case !hasPassword:
		return nil, fmt.Errorf("%s needs a user and password in the URL", named)
	}
	return &login{user: user.Username(), password: password, mechanisms: []string{named}}, nil
}

// from is the login with the user and password that a URL holds. Those meant for another host are not sent to this one.
func (l *login) from(address, host string) (*login, error) {
	if l == nil || l.tokens != nil {
		return l, nil
	}
	server, err := url.Parse(address)
	if err != nil || server.Hostname() != host || server.User == nil {
		return nil, fmt.Errorf("%w: the password was refused, and the URL's file now changes more than that; "+
			"check it, and restart", ErrOperator)
	}
	password, _ := server.User.Password()
	return &login{user: server.User.Username(), password: password, mechanisms: l.mechanisms}, nil
}

// signIn tries one mechanism only, since each try with a wrong password counts toward locking the account.
func (l *login) signIn(ctx context.Context, client *smtp.Client, host string) error {
	_, offer := client.Extension("AUTH")
	offered := strings.Fields(strings.ToUpper(offer))
	first := slices.IndexFunc(l.mechanisms, func(name string) bool { return slices.Contains(offered, name) })
	if first < 0 {
		return fmt.Errorf("%w: the server offers AUTH %q, and none of %v", ErrOperator, offer, l.mechanisms)
	}
	if l.tokens != nil {
		return l.signInWithToken(ctx, client)
	}
	auth, err := l.passwordAuth(l.mechanisms[first], client, host)
	if err != nil {
		return err
	}
	return client.Auth(auth)
}

func (l *login) signInWithToken(ctx context.Context, client *smtp.Client) error {
	token, err := l.tokens.get(ctx)
	if err != nil {
		return err
	}
	err = client.Auth(smtp.XOAuth2Auth(l.user, token))
	if err != nil {
		l.tokens.forget() // it may be revoked, or older than the permission that it needs
	}
	return err
}

func (l *login) passwordAuth(mechanism string, client *smtp.Client, host string) (smtp.Auth, error) {
	switch mechanism {
	case "PLAIN":
		return smtp.PlainAuth("", l.user, l.password, host, secret.Loopback(host)), nil
	case "LOGIN":
		return smtp.LoginAuth(l.user, l.password, host, secret.Loopback(host)), nil
	case "SCRAM-SHA-256":
		return smtp.ScramSHA256Auth(l.user, l.password), nil
	case "SCRAM-SHA-1":
		return smtp.ScramSHA1Auth(l.user, l.password), nil
	case "CRAM-MD5":
		return smtp.CRAMMD5Auth(l.user, l.password), nil
	case "NTLM":
		return smtp.NTLMAuth(l.user, l.password, ""), nil
	}
	state, err := client.GetTLSConnectionState()
	if err != nil {
		return nil, fmt.Errorf("%w: %w", ErrOperator, err)
	}
	if mechanism == "SCRAM-SHA-1-PLUS" {
		return smtp.ScramSHA1PlusAuth(l.user, l.password, state), nil
	}
	return smtp.ScramSHA256PlusAuth(l.user, l.password, state), nil
}
