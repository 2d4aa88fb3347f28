package cli

import "empowhr-mfa/internal/helpdesk"

type userRename struct {
	Subject
	Reasoned
	New string `arg:"" name:"new" help:"The User ID that they have now."`
}

func (u userRename) Run(c *call) error {
	return u.give(c, helpdesk.Order{Task: helpdesk.Rename, Note: u.note(), NewOPRID: u.New})
}

type userSamePerson struct {
	Subjects
	Reasoned
}

func (u userSamePerson) Run(c *call) error {
	return u.give(c, helpdesk.Order{Task: helpdesk.SamePerson, Note: u.note()})
}

type userReissue struct {
	Subject
	Reasoned
}

func (u userReissue) Run(c *call) error {
	return u.give(c, helpdesk.Order{Task: helpdesk.Reissue, Note: u.note()})
}
