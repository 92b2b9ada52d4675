package service

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"connectrpc.com/connect"
	"google.golang.org/protobuf/types/known/structpb"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/api/apiv1"
	"github.com/pcekit/pcekit/sdk/internal/apijson"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/spec"
	"github.com/pcekit/pcekit/sdk/topo"
)

// maxSet is the most requests in one question.
const maxSet = 256

// question returns the requests of a what-if question, each asking for its metrics.
func question(r *apiv1.ComputePathRequest) (requests []spec.Request, err error) {
	stated := append([]*structpb.Struct{r.Request}, r.Others...)
	switch {
	case len(stated) > maxSet:
		return nil, invalid("others: %d requests are over the limit of %d", len(stated), maxSet)
	case r.Diverse == "" && len(r.Others) > 0:
		return nil, invalid(`diverse: say what the paths must not share, or "none"`)
	case r.Diverse != "" && len(r.Others) == 0:
		stated = append(stated, r.Request)
	}
	for _, fields := range stated {
		request, err := parseRequest(fields)
		if err != nil {
			return nil, err
		}
		if len(request.Path) > 0 {
			return nil, invalid("path: an explicit path leaves nothing to compute; include names places to pass")
		}
		request.Report = true
		requests = append(requests, request)
	}
	return requests, nil
}

// withObjects adds encoded objects to a request. It refuses a second of a kind of
// which only the first counts, as that would be ignored in silence.
func (s *Service) withObjects(request []registry.Object, encoded []byte) ([]registry.Object, error) {
	reg := s.Server.Registry()
	objects, err := reg.DecodeObjects(encoded)
	if err != nil {
		return nil, invalid("objects: %v", err)
	}
	for _, class := range []registry.Class{core.ClassRP, core.ClassEndPoints, core.ClassLSPA, core.ClassBandwidth, core.ClassOF, core.ClassIRO, core.ClassXRO} {
		if registry.Index(objects, class) >= 0 && registry.Index(request, class) >= 0 {
			return nil, invalid("objects: the request already has its %s", reg.ClassName(class))
		}
	}
	return append(request, objects...), nil
}

func (s *Service) newJob(r *apiv1.ComputePathRequest, requests []spec.Request) (_ *pce.Job, err error) {
	network := s.Server.Topology().Snapshot()
	var objects []registry.Object
	if r.Diverse == "" {
		objects, err = requests[0].Objects(network)
	} else {
		objects, err = spec.Set(network, spec.Diversity(r.Diverse), requests...)
	}
	if err != nil {
		return nil, invalid("%v", err)
	}
	job := &pce.Job{}
	if first := registry.Index(objects, core.ClassRP); first > 0 {
		job.Sync, objects = [][]registry.Object{objects[:first:first]}, objects[first:]
	}
	for _, o := range objects {
		if o.Class() == core.ClassRP {
			job.Requests = append(job.Requests, &pce.Request{})
		}
		last := job.Requests[len(job.Requests)-1]
		last.Objects = append(last.Objects, o)
	}
	for _, request := range job.Requests {
		if request.Objects, err = s.withObjects(request.Objects, r.Objects); err != nil {
			return nil, err
		}
	}
	return job, nil
}

// ComputePath answers a what-if question.
func (s *Service) ComputePath(ctx context.Context, r *apiv1.ComputePathRequest) (*apiv1.ComputePathResponse, error) {
	requests, err := question(r)
	if err != nil {
		return nil, err
	}
	job, err := s.newJob(r, requests)
	if err != nil {
		return nil, err
	}
	reg := s.Server.Registry()
	err = s.Server.Compute(ctx, job)
	if refusal, ok := errors.AsType[*registry.Error](err); ok {
		return nil, fail(connect.CodeAborted, "the PCE refuses the request with error %v: %s", refusal.Code, reg.ErrorName(refusal.Code))
	} else if err != nil {
		return nil, fail(connect.CodeUnavailable, "%v", err)
	}
	response := &apiv1.ComputePathResponse{Plugin: job.Plugin}
	var whole spec.Answer
	for i, request := range job.Requests {
		reply, network := request.Reply, cmp.Or(request.Network, topo.Empty())
		if np := registry.First[core.NoPath](reply); np != nil && np.Unsatisfied && len(job.Preamble) > 0 {
			reply = append(slices.Clip(reply), job.Preamble[0])
		}
		answer := requests[i].Explain(reg, network, reply)
		if i == 0 {
			whole = answer
		} else {
			whole.Add(answer)
		}
		for _, path := range request.Result.Paths {
			response.Routes = append(response.Routes, route(network, path.Links))
		}
	}
	response.Found, response.Text = whole.NoPath == nil, text(whole.String())
	response.Answer, err = apijson.Struct(whole)
	return response, err
}
