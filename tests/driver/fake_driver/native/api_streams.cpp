// Entry points for streams, events and waits.
#include "streams.h"

// Not being ready is an answer, and no error.
template <class Locate>
static cudaError_t query(Locate locate) {
  bool ready = false;
  const cudaError_t status = on_device([&] { ready = poll(locate()); });
  return status == cudaSuccess && !ready ? cudaErrorNotReady : status;
}

template <class Run>
static cudaError_t wait_for(Run run) {
  return on_device([&] {
    ++counts.waits;
    run();
  });
}

extern "C" {

cudaError_t cudaDeviceSynchronize() {
  return wait_for([] { run_device(current_device); });
}

// ---- Streams

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  const auto kind = flags & cudaStreamNonBlocking ? StreamKind::NON_BLOCKING : StreamKind::BLOCKING;
  return on_device([&] { *stream = new Stream{current_device, kind}; });
}

cudaError_t cudaStreamCreate(cudaStream_t* stream) {
  return cudaStreamCreateWithFlags(stream, cudaStreamDefault);
}

// A priority is a hint, and orders nothing.
cudaError_t cudaStreamCreateWithPriority(cudaStream_t* stream, unsigned flags, int) {
  return cudaStreamCreateWithFlags(stream, flags);
}

// It does not wait: the stream's tasks stay queued.
cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return locked([&] { stream_of(stream).destroyed = true; });
}

cudaError_t cudaStreamGetFlags(cudaStream_t stream, unsigned* flags) {
  return on_device([&] {
    const bool blocks = stream_of(stream).kind != StreamKind::NON_BLOCKING;
    *flags = blocks ? cudaStreamDefault : cudaStreamNonBlocking;
  });
}

cudaError_t cudaStreamIsCapturing(cudaStream_t, cudaStreamCaptureStatus* status) {
  *status = cudaStreamCaptureStatusNone;  // no capture can begin
  return cudaSuccess;
}

cudaError_t cudaStreamQuery(cudaStream_t stream) {
  return query([&] { return stream_of(stream).end(); });
}

cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return wait_for([&] { run_stream(stream_of(stream)); });
}

// It waits for the event as it is recorded now, whatever is recorded in it later.
cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned) {
  return on_device([&] { enqueue(stream_of(stream), {nullptr, {event->recorded}}); });
}

// ---- Events

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned) {
  return on_device([&] { *event = new Event{current_device}; });
}

cudaError_t cudaEventCreate(cudaEvent_t* event) {
  return cudaEventCreateWithFlags(event, cudaEventDefault);
}

cudaError_t cudaEventDestroy(cudaEvent_t event) {
  delete event;
  return cudaSuccess;
}

cudaError_t cudaEventRecord(cudaEvent_t event, cudaStream_t handle) {
  return on_device([&] {
    Stream& stream = stream_of(handle);
    if (stream.device != event->device) {
      throw error(cudaErrorInvalidResourceHandle,
                  "an event of device %d is recorded in a stream of device %d", event->device,
                  stream.device);
    }
    event->recorded = enqueue(stream);
  });
}

cudaError_t cudaEventQuery(cudaEvent_t event) {
  return query([&] { return event->recorded; });
}

cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return wait_for([&] { run_to(event->recorded); });
}

}  // extern "C"
