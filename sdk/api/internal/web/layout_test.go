//go:build interop

package web_test

import (
	"math"
	"testing"

	"github.com/stretchr/testify/assert"
)

func distance(p, q point) float64 { return math.Hypot(p.X-q.X, p.Y-q.Y) }

// lattice returns the neighbours of each node in a square lattice.
func lattice(side int) [][]int {
	neighbours := make([][]int, side*side)
	for i := range neighbours {
		for _, j := range []int{i + 1, i + side} {
			if j < len(neighbours) && (j == i+side || j%side != 0) {
				neighbours[i], neighbours[j] = append(neighbours[i], j), append(neighbours[j], i)
			}
		}
	}
	return neighbours
}

func (s site) laysOut(t *testing.T) {
	b := s.open(t, "")
	layOut := func(neighbours [][]int) []point {
		return evaluate[[]point](b, `async graph => (await import('./map/layout.js')).layOut(graph.map(() => undefined), graph)
			.points.map(p => ({X: p.x, Y: p.y}))`, neighbours)
	}
	// The larger has too many nodes for all to be pivots. Each also has a pair and a lone node.
	for _, side := range []int{6, 30} {
		n := side * side
		graph := append(lattice(side), []int{n + 1}, []int{n}, []int{})
		points := layOut(graph)
		assert.Equal(t, points, layOut(graph), "the layout is the same each time")
		closest, longest := math.Inf(1), 0.0
		for i, p := range points {
			for _, q := range points[:i] {
				closest = min(closest, distance(p, q))
			}
			for _, j := range graph[i] {
				longest = max(longest, distance(p, points[j]))
			}
		}
		assert.Greater(t, closest, 0.5, "a lattice of %d lies flat", n)
		assert.Less(t, longest, 2.0)
	}

	pacific := evaluate[[]point](b, `async () => (await import('./map/project.js'))
		.project([{latitude: 0, longitude: 170}, {latitude: 0, longitude: -170}]).points.map(p => ({X: p.x, Y: p.y}))`)
	assert.InDelta(t, 20, pacific[1].X-pacific[0].X, 1e-9, "the date line does not cut a network in two")
}

func (s site) keepsLabelsApart(t *testing.T) {
	type box struct{ X, Y, Width, Height float64 }
	boxes := evaluate[[]box](s.open(t, ""), `async () => {
		const {Labels} = await import('./map/labels.js'), {readPalette} = await import('./map/palette.js'), drawn = [];
		const dots = Array.from({length: 300}, (_, i) =>
			({node: {name: 'n'.repeat(1 + i % 12) + i}, out: [], x: i * i * 37 % 797, y: i * 211 % 599, inView: true}));
		const context = {canvas: {width: 800, height: 600}, drawImage: (_, X, Y, Width, Height) => drawn.push({X, Y, Width, Height})};
		new Labels(readPalette(), 1).draw(context, dots, new Set(), 3, 1);
		return drawn;
	}`)
	assert.Greater(t, len(boxes), 50)
	// The top and bottom of a label's box are blank.
	const blank = 3
	for i, p := range boxes {
		for _, q := range boxes[:i] {
			apart := p.X >= q.X+q.Width || q.X >= p.X+p.Width || p.Y >= q.Y+q.Height-blank || q.Y >= p.Y+p.Height-blank
			assert.True(t, apart, "%v overlaps %v", p, q)
		}
	}
}
