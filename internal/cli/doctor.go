package cli

import (
	"crypto/x509"

	"empowhr-mfa/internal/cli/doctor"
)

type doctorCommand struct {
	Settings `embed:""`
}

func (d *doctorCommand) Run(c *call) error {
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
	defer plan.Passwords.awaitSignOuts()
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
	exam.Roster(c.ctx, c.data, plan.Roster)
	exam.Services(c.ctx, doctor.Services{
		Passwords: plan.Passwords.Source,
		Mail:      plan.Mail,
		Carriers:  plan.Carriers.Texts,
		EAuth:     plan.EAuth,
		Gateway:   plan.Gateway,
		Policy:    plan.Policy,
	})
	return exam.Verdict()
}
