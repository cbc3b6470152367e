// Most of what clang can emit for C++, in little space.
struct Base { virtual ~Base(); virtual int area(int) = 0; int sides; };
struct Named { virtual void rename(); };
namespace shapes {
struct Square : Base, Named { Square(); ~Square() override; int area(int) override; void rename() override; char *label; };
template <class T> struct Box { T *item; T *get() { return item; } };
Square::Square() : label(new char[3]) {}
Square::~Square() { delete[] label; }
int Square::area(int side) { if (side < 0) throw 3; return side * sides; }
void Square::rename() {}
}
int measure(Base *base, shapes::Box<int> box, int (Base::*method)(int)) {
    shapes::Square pair[2];
    try {
        base->area(1);
    } catch (int code) {
        return code;
    }
    delete base;
    auto peek = [&] { return *box.get(); };
    static int first = peek();
    return first + (pair[0].*method)(2);
}
