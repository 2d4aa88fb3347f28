package e2e

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image/png"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/makiuchi-d/gozxing"
	"github.com/makiuchi-d/gozxing/qrcode"

	"empowhr-mfa/internal/test/kit"
)

func TestEnrollsAndSignsInByText(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.addUser("JDoe")
		p := browser()
		p.open("/")
		p.isAt("/mfa/login")
		p.press("Sign In")
		p.sees("Enter your User ID.")
		p.givesPassword("JDoe", "not the password")
		p.sees("We could not sign you in")
		p.givesPassword("  jdoe ", password)
		p.press("Continue")
		p.sees("Choose one of these options")
		p.givesNumber(byText, "555-01")
		p.sees("Enter a 10-digit US phone number")
		p.fill("*Phone Number:", "202.555.0143")
		p.press("Continue")
		code := s.twilio.code(number)
		equal(s.t, "text", s.twilio.last(number).Get("Body"),
			"NFC MFA. Your EMPOWHR verification code is "+code+". This code is valid for 10 minutes.")
		p.enters(wrong(code, 0))
		p.sees("That code is not right", "4 attempts left", "(800) 767-9641")
		equal(s.t, "methods before confirming", len(s.file("JDoe").Methods), 0)
		p.enters(code)
		p.sees("You are signed in to EmpowHR as JDoe")
		contains(s.t, s.email("JDoe", "Two-step method set up").text, "Text Message (SMS): (***) ***-0143")
		equal(s.t, "welcome", s.twilio.to(number)[1].Get("Body"),
			"Welcome to NFC MFA. Msg&data rates may apply. 1 message per login. Reply HELP for help, STOP to cancel.")

		p.press("Sign out")
		p.sees("You are signed out.")
		p.startsSignIn("JDoe")
		first := s.twilio.code(number)
		p.press("Resend code")
		p.sees("You can ask for another in 20 seconds")
		s.wait(20 * time.Second)
		p.press("Resend code")
		p.sees("Your earlier code no longer works")
		p.enters(first)
		p.sees("4 attempts left")
		p.enters(s.twilio.code(number))
		p.isAt("/mfa/home")
	})
}

func TestEnrollsAndSignsInByCall(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.addUser("JDOE")
		p := browser()
		p.startsSignIn("JDOE")
		p.setsUpPhone(byCall, number)
		p.isAt("/mfa/home")
		p.press("Sign out")
		p.signsIn("JDOE", number)
		p.isAt("/mfa/home")
		s.deliver()
		for _, sent := range s.twilio.to(number) {
			equal(s.t, "a call, and no welcome text", sent.Has("Twiml"), true)
		}
	})
}

func TestEnrollsAndSignsInByApp(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.addUser("JDOE")
		p := browser()
		p.startsSignIn("JDOE")
		p.picks(byApp)
		p.press("Continue")
		p.sees("Choose your application from the list")
		p.press("Back")
		key := p.scansQR()
		p.enters("12")
		p.sees("Enter the 6 digits")
		p.enters(s.appCode(key, 5))
		p.open("/mfa/code")
		equal(s.t, "key after a typo and a reload", strings.ReplaceAll(p.page().Find(".key").Text(), " ", ""), key)
		p.enters(s.appCode(key, 0))
		p.isAt("/mfa/home")
		equal(s.t, "stored app", s.file("JDOE").Methods[0].Label, "Authy")

		p.press("Sign out")
		p.startsSignIn("JDOE")
		p.doesNotSee("Resend code", key[:4]+" "+key[4:8])
		p.enters(s.appCode(key, 0))
		p.sees("already used")
		p.enters(s.appCode(key, 1))
		p.isAt("/mfa/home")
		equal(s.t, "requests to Twilio", s.twilio.requestCount(), 0)
	})
}

func TestQRCodeWorksInAnotherProgram(t *testing.T) {
	t.Parallel()
	oathtool := kit.Program(t, "oathtool")
	s := newSite(t)
	s.addUser("JDOE")
	p := s.visitor()
	p.startsSignIn("JDOE")
	key := p.scansQR()
	inFours := regexp.MustCompile(`^([A-Z2-7]{4} ){7}[A-Z2-7]{4}$`)
	equal(t, "key in groups of four", inFours.MatchString(p.page().Find(".key").Text()), true)

	source := p.page().Find("img.qr").AttrOr("src", "")
	content, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(source, "data:image/png;base64,"))
	ok(t, err)
	image, err := png.Decode(bytes.NewReader(content))
	ok(t, err)
	bitmap, err := gozxing.NewBinaryBitmapFromImage(image)
	ok(t, err)
	scanned, err := qrcode.NewQRCodeReader().
		Decode(bitmap, map[gozxing.DecodeHintType]any{gozxing.DecodeHintType_PURE_BARCODE: true})
	ok(t, err)
	equal(t, "QR code", scanned.GetText(),
		"otpauth://totp/EmpowHR:JDOE?algorithm=SHA1&digits=6&issuer=EmpowHR&period=30&secret="+key)
	equal(t, "link", p.http().named("a", "Open your authentication app").AttrOr("href", ""), scanned.GetText())

	code, err := exec.Command(oathtool, "--totp", "--base32", fmt.Sprintf("--now=@%d", s.clock().Unix()), key).Output()
	ok(t, err)
	p.enters(string(code))
	p.isAt("/mfa/home")
}

// The file holds the FRD's Appendix A, a page to a section and a passage to a line.
func TestPagesUseAppendixAWording(t *testing.T) {
	t.Parallel()
	content, err := os.ReadFile("testdata/appendix-a.txt")
	ok(t, err)
	s := newSite(t, withEAuth(newProvider(t)))
	s.addUser("JDOE")
	p := s.visitor()
	moves := []func(){
		func() { p.open("/mfa/login") },
		func() { p.givesPassword("JDOE", password) },
		func() { p.picks(byText) },
		func() {
			p.fill("*Phone Number:", number)
			p.press("Continue")
		},
		func() {
			p.enters(s.twilio.code(number))
			p.press("Sign out")
			p.startsSignIn("JDOE")
		},
	}
	sections := strings.Split(strings.TrimSpace(string(content)), "\n\n")
	equal(t, "sections", len(sections), len(moves))
	for i, move := range moves {
		move()
		contains(t, squeeze(p.page().Text()), strings.Split(sections[i], "\n")...)
	}
	p.open("/mfa/login")
	equal(t, "terms link", p.http().named("a", "NFC MFA Mobile Terms of Use").AttrOr("href", ""),
		"https://www.nfc.usda.gov/AdditionalResources/mobile_terms_service.php")
}

func TestAppListIsTheFRDs(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("JDOE")
	p := s.visitor()
	p.startsSignIn("JDOE")
	p.picks(byApp)
	for platform, apps := range map[string]string{
		"Android": "Google AuthenticatorAuthyLastPass1Password", "iOS": "Google AuthenticatorAuthyLastPass1Password",
		"Windows": "Microsoft Authenticator1PasswordOneLogin OTP", "Mac": "1PasswordOTP Manager",
	} {
		equal(t, platform, p.page().Find("optgroup[label="+platform+"] option").Text(), apps)
	}
	contains(t, p.http().post("/mfa/setup/app", "app", "<b>mine</b>").body, "Choose your application from the list")
}

func TestWizardCannotBeSkipped(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("JDOE")
		p := s.visitor()
		p.startsSignIn("JDOE")
		equal(t, "options", p.page().Find("[type=radio]").Length(), 3)
		for _, path := range []string{"/", "/mfa/home", "/mfa/ess", "/mfa/ess/recovery", "/mfa/code"} {
			p.open(path)
			p.isAt("/mfa/setup")
		}
		for _, kind := range []string{"passkey", "recovery"} {
			equal(t, kind, p.http().post("/mfa/setup", "method", kind).status, http.StatusUnprocessableEntity)
		}
	}, allMethods)
}

func TestWizardBackVoidsTheCode(t *testing.T) {
	journey(t, func(s *site, browser func() *person) {
		s.addUser("JDOE")
		p := browser()
		p.startsSignIn("JDOE")
		p.givesNumber(byText, otherNumber)
		p.press("Back")
		p.isAt("/mfa/setup/phone")
		p.fill("*Phone Number:", number)
		p.press("Continue")
		p.enters(s.twilio.code(otherNumber))
		p.sees("That code is not right")
		p.enters(s.twilio.code(number))
		equal(s.t, "registered", s.file("JDOE").Methods[0].Label, "(***) ***-0143")
	})
}

func TestOnlyOneOfTwoWizardsCanFinish(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, s *site) {
		s.addUser("JDOE")
		people := []*person{s.visitor(), s.visitor()}
		numbers := []string{number, otherNumber}
		for i, p := range people {
			p.startsSignIn("JDOE")
			p.givesNumber(byText, numbers[i])
		}
		together(2, func(i int) { people[i].http().post("/mfa/code", "code", s.twilio.code(numbers[i])) })
		equal(t, "methods", len(s.file("JDOE").Methods), 1)
		equal(t, "exactly one is in", people[0].signedIn() != people[1].signedIn(), true)
	}, twoServers)
}

func TestRefusedNumbersSayWhyAndSendNothing(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.addUser("JDOE")
	p := s.visitor()
	p.startsSignIn("JDOE")
	p.picks(byCall)
	for typed, reason := range map[string]string{
		"416 555 0143": "available in the US only", "800 555 0143": "toll-free", "202 555 0143 x12": "extension",
		strings.Repeat("2", 65): "Use 64 or fewer", "": "Enter a 10-digit",
	} {
		p.fill("*Phone Number:", typed)
		p.press("Continue")
		p.sees(reason)
		equal(t, "what was typed is kept", p.page().Find("#phone").AttrOr("value", ""), typed)
	}
	equal(t, "requests to Twilio", s.twilio.requestCount(), 0)
}

func TestSecretsAreNotInTheDatabaseFile(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	key := s.enrolledWithApp("APP")
	p := s.enrolled("JDOE", number)
	s.atCodePage("JDOE")
	var stored []byte
	for _, name := range []string{"mfa.db", "mfa.db-wal", "mfa.key"} {
		path := filepath.Join(s.data.DataDir, name)
		content, err := os.ReadFile(path)
		ok(t, err)
		stored = append(stored, content...)
		info, err := os.Stat(path)
		ok(t, err)
		equal(t, name+" mode", info.Mode().Perm(), 0o600)
	}
	equal(t, "the search can find what is stored", bytes.Contains(stored, []byte("jdoe@agency.example")), true)
	for _, value := range []string{
		key, "2025550143", password, s.twilio.code(number),
		p.http().cookie("mfa_session"), s.email("JDOE", "set up").token(),
	} {
		equal(t, value+" is stored in the clear", bytes.Contains(stored, []byte(value)), false)
	}
}
