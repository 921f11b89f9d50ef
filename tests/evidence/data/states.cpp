// Visits every state that a circuit can reach, and says whether its only output can be high.
//
//     states CIRCUIT.aag SECONDS
//
// The circuit is in ASCII AIGER. Each bit is 0, 1 or unknown, which stands for both. Registers with
// no initial value start unknown, and inputs named `unknown` stay so. Other inputs take every value.
#include <algorithm>
#include <array>
#include <cstdint>
#include <ctime>
#include <fstream>
#include <iostream>
#include <sstream>
#include <string>
#include <vector>

using Word = uint64_t;
using std::vector;
constexpr size_t MOST_STATES = 1 << 25;

// Of a square of bits.
static void transpose(Word *rows) {
  Word mask = 0xffffffff;
  for (int step = 32; step; step /= 2, mask ^= mask << step)
    for (int base = 0; base < 64; base += 2 * step)
      for (int i = base; i < base + step; i++) {
        Word swapped = (rows[i] >> step ^ rows[i + step]) & mask;
        rows[i] ^= swapped << step, rows[i + step] ^= swapped;
      }
}

// Each state once, in the order found. Its bits 2i and 2i + 1 say that register i is 1, or is 0.
struct States {
  size_t width, count = 0;
  vector<Word> words;
  vector<uint32_t> table = vector<uint32_t>(2 * MOST_STATES);

  const Word *at(size_t index) const { return &words[index * width]; }

  void add(const Word *state) {
    Word hash = 0;
    for (size_t i = 0; i < width; i++) hash = (hash ^ hash >> 29 ^ state[i]) * 0x9e3779b97f4a7c15;
    size_t place = (hash >> 32) % table.size();
    for (; table[place]; place = (place + 1) % table.size())
      if (std::equal(state, state + width, at(table[place] - 1))) return;
    words.insert(words.end(), state, state + width);
    table[place] = ++count;
  }
};

int main(int, char **arguments) {
  std::ifstream file(arguments[1]);
  std::string line;
  std::getline(file, line, ' ');
  auto numbers = [&] {
    std::array<size_t, 5> found{};
    std::getline(file, line);
    std::istringstream text(line);
    for (auto &each : found) text >> each;
    return found;
  };
  auto lines = [&](size_t count) {
    vector<std::array<size_t, 5>> found(count);
    std::generate(found.begin(), found.end(), numbers);
    return found;
  };
  auto header = numbers();
  auto inputs = lines(header[1]), registers = lines(header[2]);
  auto outputs = lines(header[3]), gates = lines(header[4]);
  if (!file || outputs.size() != 1) return 1;

  vector<bool> varied(header[0] + 1);
  varied[outputs[0][0] / 2] = true;
  for (auto &each : registers) varied[each[1] / 2] = true;
  for (auto &each : gates) varied[each[1] / 2] = varied[each[2] / 2] = true;
  while (std::getline(file, line))
    if (line[0] == 'i' && line.find("unknown") != line.npos)
      varied[inputs[std::stoi(line.substr(1))][0] / 2] = false;
  vector<size_t> choices;
  for (auto &each : inputs)
    if (varied[each[0] / 2]) choices.push_back(each[0]);
  if (choices.size() > 16) return std::cout << "undecided with too many inputs\n", 0;

  const size_t width = registers.size() / 32 + 1, bits = choices.size();
  States states{width};
  vector<Word> state(width), square(64 * width);
  for (size_t i = 0; i < registers.size(); i++)
    if (size_t initial = registers[i][2]; initial < 2)
      state[i / 32] |= Word(1) << (2 * i + !initial) % 64;
  states.add(state.data());

  // By literal, the lanes in which it is surely 1. A lane has one state and one choice of inputs.
  vector<Word> high(2 * header[0] + 2);
  high[1] = ~Word(0);
  const auto deadline = std::time(nullptr) + std::stol(arguments[2]);
  for (size_t done = 0; done < states.count << bits;) {
    if (states.count > MOST_STATES || std::time(nullptr) > deadline)
      return std::cout << "undecided after " << states.count << " states\n", 0;
    const size_t lanes = std::min<size_t>(64, (states.count << bits) - done);
    for (size_t lane = 0; lane < lanes; lane++)
      for (size_t i = 0; i < width; i++) square[64 * i + lane] = states.at((done + lane) >> bits)[i];
    for (size_t i = 0; i < width; i++) transpose(&square[64 * i]);
    for (size_t i = 0; i < 2 * registers.size(); i++) high[registers[i / 2][0] ^ i % 2] = square[i];
    for (size_t i = 0; i < bits; i++) {
      Word values = 0;
      for (size_t lane = 0; lane < lanes; lane++) values |= ((done + lane) >> i & 1) << lane;
      high[choices[i]] = values, high[choices[i] ^ 1] = ~values;
    }
    for (auto &gate : gates) {
      high[gate[0]] = high[gate[1]] & high[gate[2]];
      high[gate[0] ^ 1] = high[gate[1] ^ 1] | high[gate[2] ^ 1];
    }
    const Word used = ~Word(0) >> (64 - lanes);
    if (high[outputs[0][0]] & used) return std::cout << "fails\n", 0;
    if (~high[outputs[0][0] ^ 1] & used) return std::cout << "undecided since it is unknown\n", 0;

    std::fill(square.begin(), square.end(), 0);
    for (size_t i = 0; i < 2 * registers.size(); i++) square[i] = high[registers[i / 2][1] ^ i % 2];
    for (size_t i = 0; i < width; i++) transpose(&square[64 * i]);
    for (size_t lane = 0; lane < lanes; lane++) {
      for (size_t i = 0; i < width; i++) state[i] = square[64 * i + lane];
      states.add(state.data());
    }
    done += lanes;
  }
  std::cout << "proved in " << states.count << " states\n";
}
