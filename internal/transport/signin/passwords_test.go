package signin_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestPasswordSignsInByUsernameOrAddress(t *testing.T) {
	f := start(t)
	f.enrol("ana")
	for _, who := range []string{"ana", " Ana ", "ANA@example.org"} {
		b := f.browser()
		testkit.Check(t, b.withPassword(who, password))
		b.is("ana")
		cookie := b.Cookies[cookieName]
		testkit.Equal(t, "HttpOnly, Secure and Lax", cookie.HttpOnly && cookie.Secure && cookie.SameSite == http.SameSiteLaxMode, true)
	}
}

func TestEveryWrongSignInGetsTheSameAnswer(t *testing.T) {
	f := start(t)
	f.enrol("ana")
	f.create("ben")
	b := f.browser()
	for _, c := range [][3]string{{"", "ana", "wrong"}, {"", "ana", ""}, {"", "ben", ""}, {"", "nobody", password}, {"", "", ""}, {"other", "ana", password}} {
		err := b.do(func(w http.ResponseWriter, r *http.Request) error {
			return f.service.WithPassword(w, r, c[0], c[1], c[2])
		})
		wantError(t, err, commands.ErrWrongSignIn)
	}
	testkit.Equal(t, "cookies", len(b.Cookies), 0)
}

func TestEnteringAColleaguesAddressDoesNotTakeItFromThem(t *testing.T) {
	f := start(t)
	f.enrol("ana")
	f.User("ben", "user").Want(http.StatusOK, "PATCH /users/me", `{"email":"ana@example.org"}`)
	b := f.browser()
	testkit.Check(t, b.withPassword("ana@example.org", password))
	b.is("ana")
}

func TestPasswordMatchesHoweverItsLettersAreComposed(t *testing.T) {
	f := start(t)
	f.create("ana")
	testkit.Check(t, f.browser().withLink(f.invite("ana"), "caf\u00e9 au lait"))
	testkit.Check(t, f.browser().withPassword("ana", "cafe\u0301 au lait"))
}

func TestWrongGuessesAreThrottledWithoutLockingOutAnotherAddress(t *testing.T) {
	f := start(t)
	f.enrol("ana")
	for _, who := range []string{"ana", "nobody"} {
		b := f.browser()
		for range 10 {
			wantError(t, b.withPassword(who, "wrong"), commands.ErrWrongSignIn)
		}
		wantRefusal(t, b.withPassword(who, password), "Too many attempts")
	}
	elsewhere := f.browser()
	elsewhere.Address = "198.51.100.7:50000"
	testkit.Check(t, elsewhere.withPassword("ana", password))

	f.pass(time.Minute)
	for range 3 {
		testkit.Check(t, f.browser().withPassword("ana", password))
	}
}

func TestOneNameIsThrottledAcrossAddresses(t *testing.T) {
	f, mails := startWithMail(t)
	request := func(i int) error {
		b := f.browser()
		b.Address = fmt.Sprintf("198.51.100.%d:50000", i)
		return f.service.RequestReset(b.Request("/"), "", "nobody")
	}
	for i := range 6 {
		testkit.Check(t, request(i))
	}
	wantRefusal(t, request(6), "Try again in 10 minutes")
	testkit.Equal(t, "mails", len(mails), 0)
}

func TestChangingThePasswordEndsOtherSessionsAndLinks(t *testing.T) {
	const next = "another long password"
	f := start(t)
	laptop, phone := f.enrol("ana"), f.browser()
	testkit.Check(t, phone.withPassword("ana", password))
	link := f.invite("ana")
	change := func(current, next string) error {
		return f.service.ChangePassword(laptop.Request("/"), laptop.caller(), current, next)
	}
	wantError(t, change("wrong", next), commands.ErrWrongPassword)
	wantRefusal(t, change(password, "short"), "10 characters or more")
	wantRefusal(t, change(password, strings.Repeat("x", 257)), "256 characters or fewer")
	phone.is("ana")

	testkit.Check(t, change(password, next))
	laptop.is("ana")
	phone.is("")
	wantError(t, phone.withLink(link, ""), commands.ErrDeadSignInLink)
	wantError(t, phone.withPassword("ana", password), commands.ErrWrongSignIn)
	testkit.Check(t, phone.withPassword("ana", next))
}
