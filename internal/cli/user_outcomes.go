package cli

import (
	"slices"
	"strings"

	"empowhr-mfa/internal/helpdesk"
	"empowhr-mfa/internal/policy"
)

// outcomeWords is what a command says when it did its task, and when there was nothing to do.
var outcomeWords = map[helpdesk.Task]struct{ done, idle string }{
	helpdesk.Unlock:         {"unlocked", "was not locked"},
	helpdesk.Invite:         {"invitation queued", "invitation queued a moment ago"},
	helpdesk.Reset:          {"two-step authentication reset", "has no method to reset"},
	helpdesk.RemovePassword: {"password removed", "has no password"},
	helpdesk.Contain:        {"contained", "was already contained"},
	helpdesk.Disable:        {"disabled", "was already disabled"},
	helpdesk.Enable:         {"enabled", "was already enabled"},
	helpdesk.EndSessions:    {"signed out", "had no session"},
	helpdesk.Exempt:         {"exempted", "was already exempted"},
	helpdesk.Settle:         {"settled", "has nothing in dispute"},
	helpdesk.SetPassword:    {"password set", ""},
	helpdesk.TrustPasskey:   {"", "has no passkey that waits"},
	helpdesk.Rename:         {"renamed to ", "already has that User ID"},
	helpdesk.SamePerson:     {"confirmed as the same person", "was not in doubt"},
	helpdesk.Erase:          {"erased", "was already erased"},
	helpdesk.Reissue:        {"reissued. ", "was reissued a moment ago"},
}

// outcomeText says what happened, and of a task that may have been meant to let someone in, whether a hold stays.
func outcomeText(task helpdesk.Task, outcome helpdesk.Outcome) string {
	text := whatWasDone(task, outcome)
	lettingIn := []helpdesk.Task{
		helpdesk.Reset,
		helpdesk.RemovePassword,
		helpdesk.SetPassword,
		helpdesk.Enable,
		helpdesk.Exempt,
		helpdesk.Settle,
		helpdesk.SamePerson,
	}
	if outcome.Hold != "" && slices.Contains(lettingIn, task) {
		return andAlso(text, "the account is still held")
	}
	return text
}

func whatWasDone(task helpdesk.Task, outcome helpdesk.Outcome) string {
	switch {
	case task == helpdesk.RemovePassword && outcome.Removed.OnlyFlagged:
		return "password flagged. " + helpdesk.AfterFlagging
	case !outcome.Changed:
		return outcomeWords[task].idle + "; nothing changed"
	case task == helpdesk.Reset:
		return resetText(outcome)
	case task == helpdesk.Rename:
		return outcomeWords[task].done + outcome.OPRID
	case task == helpdesk.Reissue:
		return outcomeWords[task].done + outcome.Next.ForStaff
	case task == helpdesk.Enable && outcome.InDoubt:
		return "enabled, but in doubt: rule with `user same-person` or `user reissue`"
	case task == helpdesk.IssueSetupCode:
		return "set-up code " + outcome.Code + ", good once for " + policy.Span(policy.IssuedCodeLife)
	case task == helpdesk.TrustPasskey:
		return "trusted passkey " + helpdesk.IdentifyPasskey(outcome.Passkey) + "; it is strong from its next use"
	}
	return outcomeWords[task].done
}

func resetText(outcome helpdesk.Outcome) string {
	removed := outcome.Removed
	text, too, because := outcomeWords[helpdesk.Reset].idle, "", "; "
	if removed.Methods {
		text, too = outcomeWords[helpdesk.Reset].done, " too"
	}
	if outcome.WasHeld {
		because += "the account was held, so "
	}
	switch {
	case removed.OnlyFlagged:
		text += because + "its password is flagged. " + helpdesk.AfterFlagging
	case removed.Password:
		text += because + "its password is removed" + too
	case !removed.Methods:
		text = "has no method or password to remove"
	}
	if removed.PersonalEmail {
		text = andAlso(text, "its personal address is removed")
	}
	if outcome.WasHeld && outcome.Hold == "" {
		text = andAlso(text, "the hold is lifted")
	}
	return text
}

func andAlso(text, more string) string { return strings.TrimSuffix(text, ".") + "; " + more }
