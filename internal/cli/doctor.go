package cli

import (
	"crypto/x509"
	"errors"
	"fmt"
	netmail "net/mail"

	"empowhr-mfa/internal/cli/config"
	"empowhr-mfa/internal/cli/doctor"
	"empowhr-mfa/internal/phone"
)

type doctorCommand struct {
	config.Settings `embed:""`

	Email *string `option:"" placeholder:"ADDRESS" help:"Also send a test email there."`
	Phone *string `option:"" placeholder:"NUMBER" help:"Also text and call it through each carrier."`
}

// trial checks where the test messages go before anything is sent.
func (d *doctorCommand) trial() (address string, number phone.Number, err error) {
	if d.Email != nil {
		parsed, err := netmail.ParseAddress(*d.Email)
		if err != nil {
			return "", "", errors.New("--email must be one address, like name@agency.example")
		}
		address = parsed.String()
	}
	if d.Phone != nil {
		if number, err = phone.Parse(*d.Phone); err != nil {
			return "", "", fmt.Errorf("--phone: %w", err)
		}
	}
	return address, number, nil
}

func (d *doctorCommand) Run(c *call) error {
	address, number, err := d.trial()
	if err != nil {
		return err
	}
	exam := doctor.Examination{Out: c.Out}
	plan, err := d.Plan(c.data.Passwords)
	exam.Find("settings", err, "")
	for _, unknown := range c.unknown {
		exam.Warn(unknown.name + " is not a setting, and is ignored; the nearest is " + unknown.nearest)
	}
	exam.Data(c.ctx, c.data)
	if err != nil {
		exam.Skip("everything that needs the settings")
		return exam.Verdict()
	}
	defer plan.Passwords.AwaitSignOuts()
	if d.TLSCert != "" {
		exam.Certificate(plan.Public.Hostname(), func() (*x509.Certificate, error) {
			pair, err := readKeyPair(d.TLSCert, d.TLSKey)
			return pair.Leaf, err
		})
	}
	if plan.Policy.PasskeyAlone && plan.Roster == nil {
		exam.Warn("MFA_PASSKEY_SIGN_IN is on and no roster is pulled, so a leaver's passkey works until " +
			"their account is disabled here; set MFA_ROSTER_URL")
	}
	exam.Retention(c.ctx, c.data, plan.Retention)
	exam.Roster(c.ctx, c.data, plan.Roster)
	exam.Services(c.ctx, doctor.Services{
		Passwords: plan.Passwords.Source,
		Mail:      plan.Mail,
		Carriers:  plan.Carriers.Texts,
		EAuth:     plan.EAuth,
		Gateway:   plan.Gateway,
		Policy:    plan.Policy,
	})
	if plan.MailByExchange {
		exam.Exchange(plan.MailCap)
	}
	if address != "" {
		exam.TryEmail(c.ctx, plan.Mail, address)
	}
	if number != "" {
		exam.TryPhone(c.ctx, c.data, plan.Policy, plan.Carriers, number)
	}
	return exam.Verdict()
}
