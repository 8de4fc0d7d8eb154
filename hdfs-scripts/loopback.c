/* cluster.sh preloads this into Hadoop. It binds a socket to loopback where the program asks for every interface,
 * since Hadoop has no setting that does so for the shuffle service or for a job's own ports. */
#define _DEFAULT_SOURCE
#include <arpa/inet.h>
#include <netinet/in.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

int bind(int socket, const struct sockaddr *address, socklen_t length) {
  struct sockaddr_in four;
  struct sockaddr_in6 six;
  if (address->sa_family == AF_INET && length >= sizeof four) {
    four = *(const struct sockaddr_in *)address;
    if (four.sin_addr.s_addr == htonl(INADDR_ANY)) {
      four.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
      return syscall(SYS_bind, socket, &four, sizeof four);
    }
  } else if (address->sa_family == AF_INET6 && length >= sizeof six) {
    /* Java's sockets take both families, and Hadoop's clients come to 127.0.0.1. */
    six = *(const struct sockaddr_in6 *)address;
    if (IN6_IS_ADDR_UNSPECIFIED(&six.sin6_addr) || (IN6_IS_ADDR_V4MAPPED(&six.sin6_addr) && !six.sin6_addr.s6_addr32[3])) {
      inet_pton(AF_INET6, "::ffff:127.0.0.1", &six.sin6_addr);
      return syscall(SYS_bind, socket, &six, sizeof six);
    }
  }
  return syscall(SYS_bind, socket, address, length);
}
