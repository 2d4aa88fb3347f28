package cli

import (
	"empowhr-mfa/internal/factor"
	"empowhr-mfa/internal/helpdesk"
)

type userTrustPasskey struct {
	Reasoned
	Passkey factor.MethodID `placeholder:"NUMBER" help:"Which one, if several wait."`
}

func (u userTrustPasskey) Run(c *call) error {
	return u.withFile(c, func(desk *helpdesk.Service, _ helpdesk.File) (string, error) {
		passkey, err := desk.TrustPasskey(c.ctx, u.OPRID, u.Passkey, helpdesk.Note{Reason: u.Reason})
		if passkey == nil {
			return "has no passkey that waits; nothing changed", err
		}
		return "trusted passkey " + helpdesk.IdentifyPasskey(*passkey) + "; it is strong from its next use", nil
	})
}
