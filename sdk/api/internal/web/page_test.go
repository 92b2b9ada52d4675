//go:build interop

package web_test

import (
	"encoding/json"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
)

const (
	markupNode = "<script>alert(1)</script>"
	markupLSP  = "<script>"
	markupTag  = `<img src=x onerror="alert(1)">`

	title    = "#details h2"
	hops     = ".hops li > :first-child"
	firstCol = ".body [role=gridcell]:first-child"
)

func absolute(t testing.TB, path string) string {
	path, err := filepath.Abs(path)
	require.NoError(t, err)
	return path
}

// site is a daemon with simulated routers, and a browser to look at it.
type site struct {
	daemon  *bintest.Daemon
	browser browser
}

func (s site) pcekit(t *testing.T, args ...string) string {
	t.Helper()
	return bintest.Output(t, append(args, "--api", s.daemon.API)...)
}

func (s site) open(t *testing.T, fragment string, expected ...string) browser {
	b := s.browser.visit(t, "http://"+s.daemon.API+"/"+fragment, expected...)
	b.see("#connection", "Live")
	b.see("#table", "video")
	return b
}

// Each part leaves the network as it found it.
func TestInteropPage(t *testing.T) {
	network := absolute(t, "testdata/network.yaml")
	s := site{bintest.Serve(t, "--topology", network, "--state-dir", t.TempDir()), startBrowser(t)}
	bintest.Start(t, bintest.Command(t, "sim", "--pce", s.daemon.PCE, "--topology", network, "--lsps", "0", "--lightpaths", "1")).
		Await(`7 of 7 sessions synchronised; 2 LSPs: 2 up`)
	s.daemon.AwaitRouters(7)
	s.pcekit(t, "lsp", "create", "video", "--from", "west", "--to", "east", "--bandwidth", "9500Mbps")
	s.pcekit(t, "lsp", "create", markupLSP, "--from", "south", "--to", markupNode)
	s.pcekit(t, "lsp", "create", markupTag, "--from", markupNode, "--to", "east")

	t.Run("markup stays text", s.markupStaysText)
	t.Run("the map shows use and selection", s.mapShowsUseAndSelection)
	t.Run("pan and zoom", s.panAndZoom)
	t.Run("a path, or why there is none", s.findsPaths)
	t.Run("trees", s.showsTrees)
	t.Run("tables by keyboard", s.tablesByKeyboard)
	t.Run("drain by keyboard", s.drainByKeyboard)
	t.Run("swap an algorithm", s.swapsAlgorithms)
	t.Run("live changes", s.followsChanges)
	t.Run("layout", s.laysOut)
	t.Run("labels", s.keepsLabelsApart)
}

func (s site) markupStaysText(t *testing.T) {
	b := s.open(t, "")
	stillText := func() {
		t.Helper()
		assert.Zero(t, evaluate[int](b, `() => document.querySelectorAll('body script, body img:not(h1 img)').length`))
	}
	b.see(firstCol, markupTag)
	b.press("/", markupLSP)
	b.see("#results", markupNode)
	stillText()
	b.press(kb.Enter)
	b.seeExactly(title, markupLSP)
	b.seeExactly(hops, "south east "+markupNode)
	b.clickOnMap(markupNode)
	b.seeExactly(title, markupNode)
	b.click(`#details a[href^="#link/"]`)
	b.seeExactly(title, markupNode+" – east")
	b.click("#drain")
	b.see("dialog", "Drain "+markupNode)
	b.see("dialog", "0 LSPs would move and 2 would stay")
	b.see("dialog .moves", markupTag)
	stillText()
	b.press(kb.Escape)
	for _, table := range []string{"#tab-links", "#tab-nodes", "#tab-sessions", "#tab-events"} {
		b.click(table)
		b.press("f", "alert")
		b.see("#table", markupNode)
		stillText()
	}
}

func (s site) mapShowsUseAndSelection(t *testing.T) {
	b := s.open(t, "")
	b.seeOnMap("use-5", true)
	west, north, east := b.locate("west"), b.locate("north"), b.locate("east")
	assert.True(t, west.X < north.X && north.X < east.X && north.Y < west.Y, "nodes are at their coordinates")
	full := b.painted("use-5")
	assert.InDelta(t, west.X, full.Left, 20, "the load starts at the head end")
	assert.InDelta(t, (north.X+east.X)/2, full.Right, 20, "the way back, from east, is idle")

	b.clickOnMap("south → east (old)")
	b.seeExactly(title, "south – east (old)")
	b.clickOnMap("east → south (new)")
	b.seeExactly(title, "east – south (new)")
	b.do(chromedp.Evaluate[chromedp.Void](`history.back()`))
	b.seeExactly(title, "south – east (old)")

	b.press(kb.Escape)
	b.seeOnMap("accent", false)
	b.press("/video", kb.Enter)
	b.seeExactly(hops, "west north east")
	b.seeExactly("[role=row][aria-selected=true] > :first-child", "video")
	route := b.painted("accent")
	assert.InDelta(t, b.locate("west").X, route.Left, 20)
	assert.InDelta(t, b.locate("east").X, route.Right, 20)

	b.press("/pier-isle-", kb.Enter)
	b.seeExactly(hops, "pier isle")
	b.see(".hops", "THz")
	assert.InDelta(t, b.locate("pier").X, b.painted("accent").Left, 20, "a lightpath is highlighted")

	light := b.painted("map").Pixels
	b.click("#theme")
	assert.InEpsilon(t, light, b.painted("map").Pixels, 0.1, "the map follows the theme")
	b.click("#theme")
}

func (s site) panAndZoom(t *testing.T) {
	b := s.open(t, "")
	b.seeOnMap("use-5", true)
	start := b.painted("use-5")
	b.press("m", kb.ArrowLeft)
	assert.InDelta(t, start.Left+90, b.painted("use-5").Left, 2)
	b.press("0-")
	smaller := b.painted("use-5")
	assert.InEpsilon(t, float64(start.Right-start.Left)/1.6, smaller.Right-smaller.Left, 0.1)
	b.press("0")
	assert.Equal(t, start, b.painted("use-5"))
	b.do(chromedp.MouseEvent("mousePressed", 30, 100, chromedp.ButtonLeft, chromedp.ClickCount(1)),
		chromedp.MouseEvent("mouseMoved", 80, 130, chromedp.ButtonLeft),
		chromedp.MouseEvent("mouseReleased", 80, 130, chromedp.ButtonLeft, chromedp.ClickCount(1)))
	dragged := b.painted("use-5")
	assert.InDelta(t, start.Left+50, dragged.Left, 2)
	assert.InDelta(t, start.Top+30, dragged.Top, 2)
}

func (s site) findsPaths(t *testing.T) {
	b := s.open(t, "", "status of 400")
	b.click("#tab-finder")
	b.clickOnMap("west")
	b.clickOnMap("east")
	b.seeExactly(hops, "west north east")
	b.seeOnMap("accent", true)

	b.click("[name=bandwidth]")
	b.press("100Gbps", kb.Enter)
	b.see("#answer", "No path has 100Gbps free; the most available is 40Gbps")
	b.click("#answer button")
	b.seeExactly(hops, "west south east")

	b.press("!", kb.Enter)
	b.see("#answer .bad", "40Gbps!")

	b.click("[type=reset]")
	b.seeOnMap("accent", false)
	b.press("pwest\teast")
	b.tabTo("summary")
	b.press(kb.Enter)
	b.tabTo("[name=diverse]")
	b.press("n")
	b.see("#answer", "2 paths found")
	b.seeOnMap("second", true)
	b.click("[name=max_hops]")
	b.press("few", kb.Enter)
	b.see("#answer .bad", "Hops at most: “few” is not a whole number")
}

func (s site) showsTrees(t *testing.T) {
	s.pcekit(t, "lsp", "create", "tv", "--from", "west", "--to", "north,south")
	defer s.pcekit(t, "lsp", "delete", "tv")
	b := s.open(t, "#lsp/west/tv")
	b.see("[role=row][aria-selected=true]", "tv west north, south up Tree")
	b.seeExactly(hops, "west north west south")
	tree := b.painted("accent")
	assert.InDelta(t, b.locate("north").Y, tree.Top, 20, "both branches are highlighted")
	assert.InDelta(t, b.locate("south").Y, tree.Bottom, 20)

	b.press("peast\tnorth, south", kb.Enter)
	b.see("#answer", "Tree found")
	b.seeExactly(hops, "east north east south")
}

func (s site) tablesByKeyboard(t *testing.T) {
	b := s.open(t, "")
	b.press("3")
	b.seeExactly(firstCol, markupNode+" east isle north pier south west")
	b.press(kb.End, kb.ArrowUp)
	b.seeExactly(title, "south")
	assert.Contains(t, evaluate[string](b, `() => document.getElementById(document.activeElement.getAttribute('aria-activedescendant')).innerText`), "south")
	b.press("\t", kb.Enter)
	b.seeExactly(firstCol, "west south pier north isle east "+markupNode)
	b.press("fth")
	b.seeExactly(firstCol, "south north")
	b.seeExactly("#matches", "2 of 7")
	b.press(kb.ArrowDown, kb.End, kb.Enter)
	b.seeExactly(title, "north")
	assert.True(t, b.hasFocus("#details"))
	b.tabTo(`#details a[href^="#session/"]`)
	b.press(kb.Enter)
	b.see("#details", "synchronised")
	assert.True(t, b.hasFocus("#details"))

	b.tabTo("#tab-nodes")
	b.press(kb.ArrowRight)
	b.see("[role=columnheader]", "Capabilities")
	b.press("?")
	b.see("dialog", "Filter the table")
	b.press(kb.Escape)
	b.until("the focus to come back", func() bool { return b.hasFocus("#tab-sessions") })
}

func (s site) drainByKeyboard(t *testing.T) {
	b := s.open(t, "")
	b.press("/west-north", kb.Enter)
	b.seeExactly(title, "west – north")
	b.tabTo("#drain")
	b.press(kb.Enter)
	b.see("dialog", "1 LSP would move. video would move west → south → east")
	assert.Contains(t, s.pcekit(t, "lsp", "show", "video"), "north", "a dry run moves nothing")
	b.tabTo("dialog .primary")
	b.press(kb.Enter)
	b.see("dialog", "1 LSP moved")
	assert.NotContains(t, s.pcekit(t, "lsp", "list", "--through", "north"), "video")
	b.press(kb.Enter)
	b.see("#health", "1 link drained")
	b.see("#drain", "Undrain")
	assert.True(t, b.hasFocus("#drain"), "the focus outlasts the dialog and the redrawing")
	b.seeOnMap("drained", true)

	b.press(kb.Enter)
	b.tabTo("dialog .primary")
	b.press(kb.Enter)
	b.seeExactly("#health", "")
	b.seeOnMap("drained", false)
	s.pcekit(t, "lsp", "reoptimize", "video")
}

func (s site) swapsAlgorithms(t *testing.T) {
	loaded := func() (names []string) {
		var plugins []struct{ Name string }
		require.NoError(t, json.Unmarshal([]byte(s.pcekit(t, "plugin", "list", "--json")), &plugins))
		for _, p := range plugins {
			names = append(names, p.Name)
		}
		return names
	}
	b := s.open(t, "#plugin/diverse")
	b.click("#tab-plugins")
	b.click("#unload")
	b.click("dialog .primary")
	b.see("[role=row][aria-selected=true]", "diverse not loaded")
	assert.NotContains(t, loaded(), "diverse")
	b.click("#use")
	b.click("dialog .primary")
	b.see("#details", "running first in line")
	assert.Equal(t, "diverse", loaded()[0])
	b.click("#tab-events")
	b.see("#table", "plugin diverse")
}

func (s site) followsChanges(t *testing.T) {
	b := s.open(t, "#lsp/west/video", "status of 404")
	b.seeExactly(hops, "west north east")
	s.pcekit(t, "topo", "link-down", "north", "east")
	b.seeExactly(hops, "west south east")
	b.see("#health", "1 link down")
	b.seeOnMap("down", true)
	s.pcekit(t, "topo", "link-up", "north", "east")
	b.seeOnMap("down", false)
	s.pcekit(t, "lsp", "reoptimize", "video")
	b.seeExactly(hops, "west north east")

	hide := func(hidden bool) {
		evaluate[bool](b, `value => Object.defineProperty(document, 'hidden', {value, configurable: true})
			.dispatchEvent(new Event('visibilitychange'))`, hidden)
	}
	hide(true)
	s.pcekit(t, "lsp", "create", "brief", "--from", "west", "--to", "south")
	assert.NotContains(t, b.text(firstCol), "brief", "a hidden tab does not listen")
	hide(false)
	b.see(firstCol, "brief")
	b.press("/brief", kb.Enter)
	b.seeExactly(hops, "west south")
	s.pcekit(t, "lsp", "delete", "brief")
	b.see(title, "does not have this")
	b.seeOnMap("accent", false)
	b.until("its row to go", func() bool { return !strings.Contains(b.text(firstCol), "brief") })
}

func TestInteropPageAsksForTheTokenAndReconnects(t *testing.T) {
	const token = "a-token-for-this-test"
	serve := func(api, token, nodes string) *bintest.Daemon {
		network := bintest.File(t, "network.yaml", "nodes: ["+nodes+"]\nlinks: [{from: a, to: b}]\n")
		// PCEP keeps off the API's address, where it could be given the port that the API wants back.
		cmd := bintest.Command(t, "serve", "--listen", bintest.OwnHost()+":0", "--api", api, "--topology", network, "--state-dir", t.TempDir())
		cmd.Env = append(cmd.Env, "PCEKIT_API_TOKEN="+token)
		return bintest.Ready(bintest.Start(t, cmd))
	}
	daemon := serve("127.0.0.1:0", token, "{name: a}, {name: b}")
	b := startBrowser(t).visit(t, "http://"+daemon.API+"/#node/b", "status of 401", "net::ERR_")
	b.see("dialog", "needs a token")
	b.press("wrong", kb.Enter)
	b.see("dialog [role=alert]", "does not accept")
	assert.NotContains(t, b.text("#tab-nodes"), "2")
	b.press(token, kb.Enter)
	b.seeExactly(title, "b")
	assert.NotContains(t, evaluate[string](b, `() => location.href + document.cookie + JSON.stringify(localStorage)`), token)

	b.do(chromedp.Reload())
	b.see("#connection", "Live")

	daemon.Stop(syscall.SIGKILL)
	b.see("#banner", "may be out of date")
	daemon = serve(daemon.API, token, "{name: c}, {name: b}, {name: a}")
	b.see("#tab-nodes", "3")
	b.see("#connection", "Live")
	b.seeExactly(title, "b")

	daemon.Stop(syscall.SIGTERM)
	serve(daemon.API, strings.ToUpper(token), "{name: a}, {name: b}")
	b.see("dialog", "needs a token")
	b.press(strings.ToUpper(token), kb.Enter)
	b.see("#tab-nodes", "2")
	b.click("#sign-out")
	b.do(chromedp.WaitVisible(chromedp.CSS("#token")))
}
