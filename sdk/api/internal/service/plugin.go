package service

import (
	"context"
	"encoding/json"
	"maps"
	"slices"

	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/host"
	"github.com/pcekit/pcekit/sdk/pce/intent"
	"github.com/pcekit/pcekit/sdk/spec"
)

func latency(h host.Histogram) *apiv1.Latency {
	if h.Count == 0 {
		return &apiv1.Latency{}
	}
	return &apiv1.Latency{MeanSeconds: h.Sum.Seconds() / float64(h.Count), P50Seconds: h.Quantile(0.5).Seconds(), P99Seconds: h.Quantile(0.99).Seconds()}
}

func plugin(s *host.Status) *apiv1.Plugin {
	p := &apiv1.Plugin{
		Name: s.Name, Source: s.Source, Version: text(s.Info.Version), State: string(s.State), Since: timestamp(s.Since),
		Shadow: s.Shadow, InProcess: s.InProcess, Sha256: s.FileSHA256, Pinned: s.SHA256 != "", HasSettings: len(s.Settings) > 0,
		Answered: float64(s.Answered), CutOff: float64(s.CutOff), Rejected: float64(s.Rejected), Failed: float64(s.Failed),
		Restarts: float64(s.Restarts), Latency: latency(s.Latency), LastError: text(s.LastError),
	}
	if s.PID != 0 {
		p.Pid = new(uint32(s.PID))
	}
	for _, kind := range s.Info.Kinds {
		p.Kinds = append(p.Kinds, text(string(kind)))
	}
	for _, objective := range s.Info.Objectives {
		p.Objectives = append(p.Objectives, spec.Objective(objective).String())
	}
	for _, constraint := range s.Info.Constraints {
		p.Constraints = append(p.Constraints, text(string(constraint)))
	}
	return p
}

func (s *Service) plugins() (plugins []*apiv1.Plugin) {
	var unloadable map[string]string
	if s.Intent != nil {
		unloadable = s.Intent.Unloadable()
	}
	for _, status := range s.Server.Plugins().Status() {
		p := plugin(&status)
		if why, is := unloadable[p.Name]; is {
			p.LastError = "the stored choice is not in force: " + text(why)
			delete(unloadable, p.Name)
		}
		plugins = append(plugins, p)
	}
	for _, name := range slices.Sorted(maps.Keys(unloadable)) {
		plugins = append(plugins, &apiv1.Plugin{Name: text(name), State: "unloadable", LastError: text(unloadable[name])})
	}
	return plugins
}

// choose makes a change, and returns the plugin as it is afterwards.
func (s *Service) choose(name string, change func(*intent.Extension) error) (*apiv1.Plugin, error) {
	if s.Intent == nil {
		return nil, errReadOnly
	}
	if err := change(s.Intent); err != nil {
		return nil, err
	}
	for _, p := range s.plugins() {
		if p.Name == name {
			return p, nil
		}
	}
	return nil, nil
}

// ListPlugins gives the plugins in line.
func (s *Service) ListPlugins(context.Context, *apiv1.ListPluginsRequest) (*apiv1.ListPluginsResponse, error) {
	return &apiv1.ListPluginsResponse{Plugins: s.plugins(), Available: s.Server.Plugins().Available()}, nil
}

// LoadPlugin starts or upgrades a plugin.
func (s *Service) LoadPlugin(ctx context.Context, r *apiv1.LoadPluginRequest) (_ *apiv1.LoadPluginResponse, err error) {
	entry := host.Plugin{Name: r.Name, Source: r.Source, SHA256: r.Sha256, Shadow: r.Shadow}
	if r.Settings != nil {
		if entry.Settings, err = json.Marshal(r.Settings.AsMap()); err != nil {
			return nil, invalid("settings: they are not JSON")
		}
	}
	p, err := s.choose(r.Name, func(k *intent.Extension) error { return k.Load(ctx, entry) })
	return &apiv1.LoadPluginResponse{Plugin: p}, err
}

// UsePlugin puts a plugin first in line.
func (s *Service) UsePlugin(ctx context.Context, r *apiv1.UsePluginRequest) (*apiv1.UsePluginResponse, error) {
	p, err := s.choose(r.Name, func(k *intent.Extension) error { return k.Use(ctx, r.Name) })
	return &apiv1.UsePluginResponse{Plugin: p}, err
}

// ShadowPlugin makes a plugin a shadow.
func (s *Service) ShadowPlugin(ctx context.Context, r *apiv1.ShadowPluginRequest) (*apiv1.ShadowPluginResponse, error) {
	p, err := s.choose(r.Name, func(k *intent.Extension) error { return k.Shadow(ctx, r.Name) })
	return &apiv1.ShadowPluginResponse{Plugin: p}, err
}

// UnloadPlugin stops a plugin.
func (s *Service) UnloadPlugin(ctx context.Context, r *apiv1.UnloadPluginRequest) (*apiv1.UnloadPluginResponse, error) {
	_, err := s.choose(r.Name, func(k *intent.Extension) error { return k.Unload(ctx, r.Name) })
	return &apiv1.UnloadPluginResponse{}, err
}

// ResetPlugins goes back to the configuration.
func (s *Service) ResetPlugins(ctx context.Context, _ *apiv1.ResetPluginsRequest) (*apiv1.ResetPluginsResponse, error) {
	_, err := s.choose("", func(k *intent.Extension) error { return k.Reset(ctx) })
	return &apiv1.ResetPluginsResponse{}, err
}

// ComparePlugin gives the record of a shadow.
func (s *Service) ComparePlugin(_ context.Context, r *apiv1.ComparePluginRequest) (*apiv1.ComparePluginResponse, error) {
	c, err := s.Server.Plugins().Compare(r.Name)
	if err != nil {
		return nil, err
	}
	return &apiv1.ComparePluginResponse{
		Name: r.Name, Since: timestamp(c.Since), Better: float64(c.Better), Equal: float64(c.Equal), Worse: float64(c.Worse),
		Invalid: float64(c.Invalid), LastInvalid: text(c.LastInvalid), Failed: float64(c.Failed), Incomparable: float64(c.Incomparable),
		Skipped: float64(c.Skipped), Unsupported: float64(c.Unsupported), Latency: latency(c.Latency), LiveLatency: latency(c.LiveLatency),
	}, nil
}
