package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"unsafe"
)

// The requests that a peer answers. peers/peer.c describes them and is the other implementation.
const (
	requestScene uint32 = iota
	requestBuild
	requestRays
	requestTrace
	requestHits
	requestRefit
)

type wireType interface {
	uint32 | cost | [3]float32 | transform | ray | hit
}

// bytesOf views values as bytes. That is sound because no wireType holds a pointer or padding.
func bytesOf[T wireType](values ...T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*int(unsafe.Sizeof(values[0])))
}

// wire is a connection that keeps its first error, after which it does nothing.
type wire struct {
	in  io.Reader
	out io.Writer
	err error
}

func (w *wire) send(parts ...[]byte) {
	for _, part := range parts {
		if w.err == nil && len(part) > 0 {
			_, w.err = w.out.Write(part)
		}
	}
}

func receive[T wireType](w *wire, count uint32) []T {
	values := make([]T, count)
	if w.err == nil {
		_, w.err = io.ReadFull(w.in, bytesOf(values...))
	}
	return values
}

// remote is a contestant at the other end of a wire.
type remote struct {
	wire
	rayCount uint32
}

func (r *remote) request(parts ...[]byte) (cost, error) {
	r.send(parts...)
	spent := receive[cost](&r.wire, 1)[0]
	if r.err != nil {
		return cost{}, fmt.Errorf("the peer stopped: %w", r.err)
	}
	return spent, nil
}

func (r *remote) load(_ context.Context, m *model) error {
	_, err := r.request(bytesOf(requestScene, uint32(len(m.positions)), uint32(m.triangleCount()), uint32(len(m.transforms))),
		bytesOf(m.positions...), bytesOf(m.indices...), bytesOf(m.transforms...))
	return err
}

func (r *remote) aim(_ context.Context, b batch) error {
	r.rayCount = uint32(len(b.rays))
	_, err := r.request(bytesOf(requestRays, r.rayCount, uint32(b.query)), bytesOf(b.rays...))
	return err
}

func (r *remote) build(context.Context) (cost, error) {
	return r.request(bytesOf(requestBuild))
}

func (r *remote) refit() (cost, error) {
	return r.request(bytesOf(requestRefit))
}

func (r *remote) trace(context.Context) (cost, error) {
	return r.request(bytesOf(requestTrace))
}

func (r *remote) hits(context.Context) ([]hit, error) {
	if _, err := r.request(bytesOf(requestHits)); err != nil {
		return nil, err
	}
	hits := receive[hit](&r.wire, r.rayCount)
	return hits, r.err
}

// serve answers requests with a contestant until they end.
func serve(ctx context.Context, c contestant, w *wire) error {
	for {
		request := receive[uint32](w, 1)[0]
		if errors.Is(w.err, io.EOF) {
			return nil
		} else if w.err != nil {
			return w.err
		}
		spent, hits, err := answer(ctx, c, w, request)
		if err != nil {
			return err
		}
		w.send(bytesOf(spent), bytesOf(hits...))
	}
}

func answer(ctx context.Context, c contestant, w *wire, request uint32) (spent cost, hits []hit, err error) {
	switch request {
	case requestScene:
		counts := receive[uint32](w, 3)
		m := &model{receive[[3]float32](w, counts[0]), receive[uint32](w, 3*counts[1]), receive[transform](w, counts[2])}
		if w.err != nil {
			return spent, nil, w.err
		}
		err = c.load(ctx, m)
	case requestRays:
		header := receive[uint32](w, 2)
		b := batch{receive[ray](w, header[0]), query(header[1])}
		if w.err != nil {
			return spent, nil, w.err
		}
		err = c.aim(ctx, b)
	case requestBuild:
		spent, err = c.build(ctx)
	case requestTrace:
		spent, err = c.trace(ctx)
	case requestHits:
		hits, err = c.hits(ctx)
	case requestRefit:
		refitter, ok := c.(*caster)
		if !ok {
			return spent, nil, errors.New("only package raycast is asked to refit")
		}
		spent, err = refitter.refit(ctx)
	default:
		err = fmt.Errorf("unknown request %d", request)
	}
	return spent, hits, err
}
