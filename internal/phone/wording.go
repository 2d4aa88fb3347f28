package phone

// The texts whose words the FRD fixes, letter for letter.
const (
	WelcomeText = "Welcome to NFC MFA. Msg&data rates may apply. 1 message per login. " +
		"Reply HELP for help, STOP to cancel."
	OptOutText = "NFC MFA: To unsubscribe, call (800) 767-9641, " +
		"Weekdays 6:30 AM to 5:00 PM CT, except Federal Holidays. " +
		"Msg&data rates may apply. 1 message per login."
	HelpText = "NFC MFA: Help at (800) 767-9641, Weekdays 6:30 AM to 5:00 PM CT, except Federal Holidays. " +
		"Msg&data rates may apply. 1 message per login. Reply STOP to cancel."
)

// How to reach the help desk, for pages and emails.
const (
	NCCNumber = "(800) 767-9641"
	NCCHours  = "weekdays 6:30 AM to 5:00 PM CT, except Federal Holidays"
)

// CodeText is the text that carries a code. The FRD fixes its words too, the minutes included.
func CodeText(code string) string {
	return "NFC MFA. Your EMPOWHR verification code is " + code + ". This code is valid for 10 minutes."
}

// TestText is what an operator sends to try a carrier.
const TestText = "NFC MFA: This is a test message. There is nothing to do. Reply STOP to cancel."

// CallNCC ends a sentence that sends someone to the help desk.
const CallNCC = "call the NFC Contact Center (NCC) at " + NCCNumber
