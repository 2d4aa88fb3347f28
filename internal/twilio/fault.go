package twilio

import "empowhr-mfa/internal/phone"

// faultOf reads Twilio's error codes.
func faultOf(code int) phone.Fault {
	switch code {
	case 21610:
		return phone.OptedOut
	case 21614, 21635, 30006:
		return phone.Landline
	case 21211, 21217, 30005:
		return phone.BadNumber
	case 21612, 30003:
		return phone.Unreachable
	case 30004, 30007:
		return phone.Blocked
	case 30001, 30036:
		return phone.Outage
	case 20003, 21210, 21212, 21215, 21408, 21606, 21608, 30002, 30032, 30034:
		return phone.Operator
	}
	return phone.Unexplained
}
