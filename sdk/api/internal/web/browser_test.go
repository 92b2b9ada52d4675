//go:build interop

package web_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
)

func TestMain(m *testing.M) { bintest.Main(m) }

// patience is how long the page may take to show something.
const patience = 30 * time.Second

// browser is Chromium with one tab. Its methods fail the test that it is bound to.
type browser struct {
	t       testing.TB
	ctx     context.Context
	console *console
}

// console collects exceptions, breaches of the content policy and all else that is logged.
type console struct {
	sync.Mutex
	lines []string
}

func (c *console) hear(event any) {
	c.Lock()
	defer c.Unlock()
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		c.lines = append(c.lines, e.ExceptionDetails.Text+" "+e.ExceptionDetails.Exception.Description)
	case *runtime.EventConsoleAPICalled:
		c.lines = append(c.lines, fmt.Sprint("console.", e.Type))
	case *log.EventEntryAdded:
		if e.Entry.Level == "error" || e.Entry.Source == "security" {
			c.lines = append(c.lines, e.Entry.Text+" "+e.Entry.URL)
		}
	}
}

func startBrowser(t testing.TB) browser {
	path, err := exec.LookPath("chromium")
	require.NoError(t, err)
	ctx, stop := chromedp.NewExecAllocator(context.WithoutCancel(t.Context()),
		chromedp.ExecPath(path), chromedp.Headless, chromedp.DisableGPU, chromedp.NoFirstRun, chromedp.WSURLReadTimeout(bintest.Patience),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), chromedp.Flag("disable-dev-shm-usage", true),
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-background-networking", true),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-sync", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("force-prefers-reduced-motion", true))
	t.Cleanup(stop)
	b := browser{t: t, console: &console{}}
	b.ctx, stop = chromedp.NewContext(ctx, chromedp.WithListener(b.console.hear))
	t.Cleanup(stop)
	require.NoError(t, chromedp.Do(b.ctx, chromedp.EmulateViewport(1440, 900)))
	return b
}

// visit loads a page afresh for a test, which fails if anything reaches the console
// but the failed requests that it expects.
func (b browser) visit(t testing.TB, url string, expected ...string) browser {
	b.t = t
	b.do(chromedp.Navigate("about:blank"))
	b.console.Lock()
	b.console.lines = nil
	b.console.Unlock()
	t.Cleanup(func() {
		b.console.Lock()
		defer b.console.Unlock()
		for _, line := range b.console.lines {
			tolerated := false
			for _, text := range expected {
				tolerated = tolerated || strings.HasPrefix(line, "Failed to load resource") && strings.Contains(line, text)
			}
			assert.True(t, tolerated, "in the console: %s", line)
		}
	})
	b.do(chromedp.Navigate(url))
	return b
}

func (b browser) do(actions ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, patience)
	defer cancel()
	require.NoError(b.t, chromedp.Do(ctx, actions...))
}

// evaluate calls a JavaScript function, which may be asynchronous.
func evaluate[T any](b browser, function string, args ...any) T {
	b.t.Helper()
	list, err := json.Marshal(append([]any{}, args...))
	require.NoError(b.t, err)
	ctx, cancel := context.WithTimeout(b.ctx, bintest.Patience)
	defer cancel()
	result, err := chromedp.Run(ctx, chromedp.Evaluate[T](fmt.Sprintf("(%s)(...%s)", function, list), chromedp.EvalAwaitPromise))
	require.NoError(b.t, err)
	return result
}

func (b browser) until(what string, done func() bool) {
	b.t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(25 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("waiting for %s, the page says: %s", what, b.text("body"))
		}
	}
}

// text is what a user can read in some elements, with single spaces.
func (b browser) text(selector string) string {
	b.t.Helper()
	return strings.Join(strings.Fields(evaluate[string](b,
		`s => [...document.querySelectorAll(s)].filter(e => e.checkVisibility()).map(e => e.innerText).join(' ')`, selector)), " ")
}

func (b browser) see(selector, text string) {
	b.t.Helper()
	b.until(fmt.Sprintf("%q in %s", text, selector), func() bool { return strings.Contains(b.text(selector), text) })
}

func (b browser) seeExactly(selector, text string) {
	b.t.Helper()
	b.until(fmt.Sprintf("just %q in %s", text, selector), func() bool { return b.text(selector) == text })
}

func (b browser) hasFocus(selector string) bool {
	b.t.Helper()
	return evaluate[bool](b, `s => document.activeElement.matches(s)`, selector)
}

// press sends a key's text with its keydown, as a keyboard does. chromedp.KeyEvent
// sends it apart, which types even a key that the page has taken as a shortcut.
func (b browser) press(keys ...string) {
	b.t.Helper()
	for _, key := range strings.Join(keys, "") {
		events := kb.Encode(key)
		events[0].Text = events[1].Text
		for _, event := range []*input.DispatchKeyEventParams{events[0], events[len(events)-1]} {
			_, err := chromedp.Call(b.ctx, input.DispatchKeyEvent, *event)
			require.NoError(b.t, err)
		}
	}
}

// tabTo presses Tab until an element has the focus.
func (b browser) tabTo(selector string) {
	b.t.Helper()
	b.until("Tab to reach "+selector, func() bool {
		b.press("\t")
		return b.hasFocus(selector)
	})
}

func (b browser) click(selector string) {
	b.t.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

// paint is where in the window the map has one of the theme's colours.
type paint struct{ Pixels, Left, Right, Top, Bottom int }

func (b browser) painted(colour string) paint {
	b.t.Helper()
	return evaluate[paint](b, `async name => {
		await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
		const probe = document.body.appendChild(document.createElement('i'));
		probe.style.color = 'var(--' + name + ')';
		const [r, g, b] = getComputedStyle(probe).color.match(/\d+/g).map(Number);
		probe.remove();
		const map = document.getElementById('map'), copy = new OffscreenCanvas(map.width, map.height).getContext('2d');
		const top = Math.round(map.getBoundingClientRect().top);
		copy.drawImage(map, 0, 0);
		const {data, width} = copy.getImageData(0, 0, map.width, map.height), at = {Pixels: 0, Left: 1e6, Right: 0, Top: 1e6, Bottom: 0};
		for (let i = 0; i < data.length; i += 4) {
			if (Math.abs(data[i] - r) + Math.abs(data[i + 1] - g) + Math.abs(data[i + 2] - b) > 6) continue;
			const x = i / 4 % width, y = top + Math.floor(i / 4 / width);
			Object.assign(at, {Pixels: at.Pixels + 1, Left: Math.min(at.Left, x), Right: Math.max(at.Right, x), Top: Math.min(at.Top, y), Bottom: y});
		}
		return at;
	}`, colour)
}

func (b browser) seeOnMap(colour string, present bool) {
	b.t.Helper()
	b.until(fmt.Sprintf("the colour %q on the map to be %v", colour, present), func() bool { return b.painted(colour).Pixels > 20 == present })
}

type point struct{ X, Y float64 }

// locate sweeps the pointer over the map, and returns a point in the middle of what
// has a name in its tooltip. It is relative to the window.
func (b browser) locate(name string) point {
	b.t.Helper()
	points := evaluate[[]point](b, `async name => {
		await new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)));
		const map = document.getElementById('map'), tip = document.getElementById('tip'), box = map.getBoundingClientRect(), found = [];
		for (let X = box.left; X < box.right; X += 8) {
			for (let Y = Math.ceil(box.top); Y < box.bottom; Y += 8) {
				map.dispatchEvent(new PointerEvent('pointermove', {clientX: X, clientY: Y}));
				if (!tip.hidden && tip.firstChild.textContent === name) found.push({X, Y});
			}
		}
		return found;
	}`, name)
	require.NotEmpty(b.t, points, "%q is not on the map", name)
	return points[len(points)/2]
}

func (b browser) clickOnMap(name string) {
	b.t.Helper()
	at := b.locate(name)
	b.do(chromedp.MouseClickXY(at.X, at.Y))
}
