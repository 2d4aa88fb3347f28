package cli

import (
	"empowhr-mfa/internal/policy"
)

type keyCommands struct {
	Rotate keyRotate `cmd:"" help:"Reseal everything with a new key. Stop the servers first."`
}

type keyRotate struct{}

func (keyRotate) Run(c *call) error {
	rotation, err := c.data.RotateKey(c.ctx)
	if err != nil {
		return err
	}
	c.say("resealed %s with key %s; back up the keys now, and keep the older ones: "+
		"they read the audit record and earlier backups", policy.Count(rotation.Resealed, "value"), rotation.KeyID)
	return nil
}
