package phone

type explanation struct {
	title  string // a few words, for NCC's table
	user   string // for the code page
	advice string // for NCC to give the caller
}

const otherWay = "use another method"

var explanations = map[Fault]explanation{
	Landline: {"Landline", "This number looks like a landline, which cannot receive texts. " +
		"Get your code by phone call instead.",
		"Have them choose Call me instead, then change their method to Phone Call."},
	Unreachable: {"Phone unreachable", "Your phone could not be reached. " +
		"Check that it is on and has a signal, then select Resend code.",
		"Have them check that the phone is on, has a signal and is out of airplane mode."},
	BadNumber: {"Number not in service", "The phone company says this number is not in service. " +
		"Check the number, or " + otherWay + ".",
		"Ask whether their number has changed. If so, check their identity and reset."},
	Blocked: {"Blocked by the carrier", "Your phone company blocked the message. " +
		"Try a phone call, or " + otherWay + ".",
		"Have them choose Call me instead, and suggest an authentication app."},
	OptedOut: {"Opted out of texts", "This number has opted out of our texts. " +
		"Text START to the number your codes come from and try again, or " + otherWay + ".",
		"Have them text START to the number the codes come from, or choose Call me instead."},
	NoAnswer: {"No answer", "We called, but nobody answered. Keep your phone nearby and select Resend code.",
		"Have them turn off Do Not Disturb and the silencing of unknown callers."},
	Busy: {"Line busy", "We called, but the line was busy. End your other call and select Resend code.",
		"They may be talking to you on that phone. Have them hang up and try again."},
	NoKeyPress: {"No key pressed", "The call ended before a key was pressed, so the code was not read. " +
		"Select Resend code, answer, and press any key.",
		"Voicemail may have answered. Have them pick up and press any key."},
	Outage: {"Service trouble", "Our messaging service is having trouble. " +
		"Select Resend code to try again, or " + otherWay + ".",
		"Nothing is wrong with their phone. Have them try again in a few minutes."},
	Operator: {"Portal set-up fault", "A fault on our side stopped the code. It is not your phone. " +
		"Try again later, or " + otherWay + ".",
		"Nothing is wrong with their phone. Tell the portal's operators."},
	SignInLimit: {"Too many codes in one sign-in", "We have sent 5 codes, the most for one sign-in. " +
		"For another, you must start again.",
		"Have them sign in again."},
	HourlyLimit: {"Too many unused codes", "Too many codes have gone unused in the last hour, so we did not send " +
		"another. Try again later, or " + otherWay + ".",
		"Ten codes went unused within an hour. If they did not ask for them, someone may know their password."},
	SiteLimit: {"Site's hourly cap reached", "We cannot send any more texts or calls right now. " +
		"Try again later, or " + otherWay + ".",
		"Nothing is wrong with their phone. Tell the portal's operators."},
	Unexplained: {"Not delivered", "The code could not be delivered. " +
		"Select Resend code to try again, or " + otherWay + ".",
		"Have them try again, or choose the other of text and call."},
}

// Title names the fault in a few words.
func (f Fault) Title() string { return explanations[f].title }

// Explain tells the user what went wrong and what to do.
func (f Fault) Explain() string { return explanations[f].user }

// Advice is what an NCC agent can tell the caller.
func (f Fault) Advice() string { return explanations[f].advice }
