// Usage: drop WINDOW URI-LIST
// Drops files on a window by the XDND protocol, as a file manager does. xdotool cannot.
#include <X11/Xlib.h>
#include <stdlib.h>
#include <string.h>

static Display *display;
static Window source, target;

static Atom atom(const char *name) { return XInternAtom(display, name, False); }

static void tell(const char *type, long a, long b, long c, long d) {
  XEvent event = {.xclient = {.type = ClientMessage, .window = target, .message_type = atom(type), .format = 32,
                              .data.l = {(long)source, a, b, c, d}}};
  XSendEvent(display, target, False, NoEventMask, &event);
}

static void hand_over(const XSelectionRequestEvent *request, const char *list) {
  XChangeProperty(display, request->requestor, request->property, request->target, 8, PropModeReplace,
                  (const unsigned char *)list, (int)strlen(list));
  XEvent event = {.xselection = {.type = SelectionNotify, .requestor = request->requestor, .selection = request->selection,
                                 .target = request->target, .property = request->property, .time = request->time}};
  XSendEvent(display, request->requestor, False, NoEventMask, &event);
}

int main(int argc, char **argv) {
  if (argc != 3 || !(display = XOpenDisplay(NULL))) return 1;
  target = strtoul(argv[1], NULL, 10);
  source = XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, 1, 1, 0, 0, 0);
  XSetSelectionOwner(display, atom("XdndSelection"), source, CurrentTime);

  const long version = 5;
  tell("XdndEnter", version << 24, (long)atom("text/uri-list"), None, None);
  tell("XdndPosition", 0, 10 << 16 | 10, CurrentTime, (long)atom("XdndActionCopy"));
  tell("XdndDrop", 0, CurrentTime, 0, 0);
  for (;;) {
    XEvent event;
    XNextEvent(display, &event);
    if (event.type == SelectionRequest) hand_over(&event.xselectionrequest, argv[2]);
    if (event.type == ClientMessage && event.xclient.message_type == atom("XdndFinished")) return 0;
  }
}
