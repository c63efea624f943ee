// Serves OpenOCD's remote_bitbang protocol on loopback for a Verilator model of board.v.
// Usage: bitbang good|faulty|stopped. It prints its port. `stopped` has no BIST clock.
#include "Vboard.h"

#include <arpa/inet.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include <cstdio>
#include <string>

int main(int, char** arguments) {
  const std::string mode = arguments[1];
  Vboard board;
  const auto run = [&](int clocks) {
    board.eval();
    for (int edge = 0; edge < 2 * clocks; edge++) {
      board.clk = !board.clk;
      board.eval();
    }
  };
  board.faulty = mode == "faulty";
  for (int level : {1, 0, 1}) {
    board.rst_n = board.trst_n = level;
    run(2);
  }

  sockaddr_in address{};
  address.sin_family = AF_INET;
  address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
  socklen_t length = sizeof address;
  const int server = socket(AF_INET, SOCK_STREAM, 0), on = 1;
  auto* named = reinterpret_cast<sockaddr*>(&address);
  if (bind(server, named, length) || listen(server, 1) || getsockname(server, named, &length)) return 1;
  std::printf("%d\n", ntohs(address.sin_port));
  std::fflush(stdout);
  alarm(120);
  const int client = accept(server, nullptr, nullptr);
  setsockopt(client, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);

  for (char command; read(client, &command, 1) == 1 && command != 'Q';) {
    if (command == 'R' && write(client, board.tdo ? "1" : "0", 1) != 1) return 1;
    if (command < '0' || command > '7') continue;
    board.tms = command >> 1 & 1;
    board.tdi = command & 1;
    board.tck = command >> 2 & 1;
    // Ten clocks for each period of TCK, as the default periods have it.
    run(mode == "stopped" ? 0 : 5);
  }
}
