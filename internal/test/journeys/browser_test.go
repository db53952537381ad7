package journeys

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/chromedp/cdproto/cdp"
	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

// maxTabs is more than any page has controls.
const maxTabs = 300

// browser is a Chromium with cookies of its own. Any error in its console fails the test.
type browser struct {
	t   *testing.T
	url string
	// tab returns its context, with a deadline.
	tab func() (context.Context, context.CancelFunc)

	mu sync.Mutex
	// refusals are the statuses that the test expects. Chromium logs each as an error.
	refusals []int
}

func newBrowser(t *testing.T, serverURL string) *browser {
	t.Helper()
	options := []chromedp.ExecAllocatorOption{chromedp.ExecPath(testkit.Program(t, "chromium")), chromedp.Flag("no-sandbox", os.Geteuid() == 0)}
	for flag := range strings.FieldsSeq("headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update disable-sync hide-scrollbars") {
		options = append(options, chromedp.Flag(flag, true))
	}
	// No name resolves, so that Chromium cannot reach a real push service.
	options = append(options, chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost"))
	options = append(options, chromedp.WSURLReadTimeout(testkit.Patience))
	allocator, free := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()), options...)
	ctx, closeTab := chromedp.NewContext(allocator)
	b := &browser{t: t, url: serverURL, tab: func() (context.Context, context.CancelFunc) { return context.WithTimeout(ctx, testkit.Patience) }}
	var watching sync.WaitGroup
	t.Cleanup(func() {
		_ = chromedp.Cancel(ctx) // It waits for Chromium to end.
		closeTab()
		free()
		watching.Wait()
	})
	console := chromedp.Console(ctx)
	watching.Go(func() {
		for message, err := range console {
			if err == nil {
				b.judge(message)
			}
		}
	})
	call(b, emulation.SetFocusEmulationEnabled, emulation.SetFocusEmulationEnabledParams{Enabled: true})
	b.resize(1280, 800)
	return b
}

func (b *browser) judge(message chromedp.ConsoleMessage) {
	b.mu.Lock()
	defer b.mu.Unlock()
	expected := slices.ContainsFunc(b.refusals, func(status int) bool { return strings.Contains(message.Text, fmt.Sprint("status of ", status)) })
	if message.Type == chromedp.ConsoleException || message.Type == chromedp.ConsoleError && !expected {
		b.t.Errorf("the console has an error: %s (%s)", message.Text, message.URL)
	}
}

func (b *browser) expectRefusal(statuses ...int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.refusals = append(b.refusals, statuses...)
}

func try[T any](b *browser, action chromedp.Action[T]) (T, error) {
	ctx, cancel := b.tab()
	defer cancel()
	return chromedp.Run(ctx, action)
}

func run[T any](b *browser, action chromedp.Action[T]) T {
	b.t.Helper()
	result, err := try(b, action)
	testkit.Check(b.t, err)
	return result
}

func call[Params, Result any](b *browser, command cdp.Command[Params, Result], params Params) {
	b.t.Helper()
	ctx, cancel := b.tab()
	defer cancel()
	_, err := chromedp.Call(ctx, command, params)
	testkit.Check(b.t, err)
}

func (b *browser) resize(width, height int64) { run(b, chromedp.EmulateViewport(width, height)) }

func (b *browser) open(target string) {
	b.t.Helper()
	if strings.HasPrefix(target, "/") {
		target = b.url + target
	}
	run(b, chromedp.Navigate(target))
}

func evaluate[T any](b *browser, script string) T {
	b.t.Helper()
	return run(b, chromedp.Evaluate[T](script, chromedp.EvalAwaitPromise))
}

// until waits for a condition to hold on a page that has loaded, be it this one or the next.
func (b *browser) until(condition string) {
	b.t.Helper()
	script := `new Promise((done) => {
		const check = () => document.readyState === "complete" && (` + condition + `) ? done(true) : requestAnimationFrame(check);
		check();
	})`
	var err error
	// Each navigation ends the script, and a few can follow each other.
	for range 20 {
		if _, err = try(b, chromedp.Evaluate[bool](script, chromedp.EvalAwaitPromise)); err == nil || strings.Contains(err.Error(), "deadline") {
			break
		}
	}
	if err != nil {
		b.t.Fatalf("waited in vain for %s (%v) at %s:\n%s", condition, err, evaluate[string](b, "location.href"), b.text())
	}
}

func (b *browser) text() string {
	return evaluate[string](b, `document.body.innerText.replace(/\s+/g, " ")`)
}

func (b *browser) see(texts ...string) {
	b.t.Helper()
	for _, text := range texts {
		b.until(fmt.Sprintf(`document.body.innerText.replace(/\s+/g, " ").includes(%q)`, text))
	}
}

func (b *browser) miss(text string) {
	b.t.Helper()
	b.until(fmt.Sprintf("!document.body.innerText.includes(%q)", text))
}

func (b *browser) keys(keys string) {
	b.t.Helper()
	typed, enters := strings.CutSuffix(keys, kb.Enter)
	if run(b, chromedp.KeyEvent(typed)); enters {
		// KeyEvent would send the character apart from the key, so that no script could prevent a submit.
		call(b, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyDown", Key: "Enter", Code: "Enter", Text: "\r", WindowsVirtualKeyCode: 13})
		call(b, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyUp", Key: "Enter", Code: "Enter", WindowsVirtualKeyCode: 13})
	}
}

// focusedName is what a screen reader would call the focused control.
const focusedName = `((e) => (e.getAttribute("aria-label") ?? (e.labels?.[0] ?? (e === document.body ? {} : e)).textContent ?? "").replace(/\s+/g, " ").trim())(document.activeElement)`

// tabTo presses Tab until the control whose name starts so has the focus. A name that ends with a dot must match whole.
func (b *browser) tabTo(name string) {
	b.t.Helper()
	for range maxTabs {
		if strings.HasPrefix(evaluate[string](b, focusedName)+".", name) {
			return
		}
		b.keys(kb.Tab)
	}
	b.t.Fatalf("Tab never reaches %q on:\n%s", name, b.text())
}

func (b *browser) press(name string) {
	b.t.Helper()
	b.tabTo(name)
	b.keys(kb.Enter)
}

// leaveBy presses a control that loads a page, and waits for that.
func (b *browser) leaveBy(name string) {
	b.t.Helper()
	evaluate[bool](b, "window.leaving = true")
	b.press(name)
	b.until("!window.leaving")
}

func (b *browser) openDialog(name string) {
	b.t.Helper()
	b.press(name)
	b.inDialog()
}

func (b *browser) inDialog() {
	b.t.Helper()
	b.until(`document.querySelector("dialog[open] .stack")`)
}

func (b *browser) tick(name string) {
	b.t.Helper()
	b.tabTo(name)
	b.keys(" ")
}

func (b *browser) fill(name, text string) {
	b.t.Helper()
	b.tabTo(name)
	b.keys(text)
}

// pick types into a picker, and takes the option that it highlights.
func (b *browser) pick(name, text, option string) {
	b.t.Helper()
	b.fill(name, text)
	b.until(fmt.Sprintf(`document.querySelector("[role=option][aria-selected=true]")?.dataset.label === %q`, option))
	b.keys(kb.Enter)
}

// useLink signs in with a one-time link, and chooses a password.
func (b *browser) useLink(link string) {
	b.t.Helper()
	b.open(link)
	b.fill("Choose a password", testkit.VisitorPassword)
	b.leaveBy("Sign in")
}
