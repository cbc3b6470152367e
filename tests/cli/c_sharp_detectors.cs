// A change for the detectors that only a review has, and for those that read text.
// A line that ends in the minus mark is only in the base, and one with the plus mark only in the head.
using System;
using System.Collections.Generic;
using System.IO;
using System.Threading;
using System.Threading.Tasks;

class Change {
    readonly object gate = new();
    readonly ReaderWriterLockSlim turn = new();
    byte[] buffer;
    byte[] spare; //-
    byte[] spare = new byte[8]; //+
    Dictionary<int, string> names = new();
    int count, total, width, height;

    public int null_check_bad(string text) {
        if (text == null) return 0; //-
        return text.Length; // expect: null-dereference/check-lost
    }

    public int null_check_ok(string title) {
        if (title == null) return 0; //-
        if (string.IsNullOrEmpty(title)) return 0; //+
        return title.Length;
    }

    public int lazy_field_bad() {
        if (buffer == null) buffer = new byte[8]; //-
        return buffer.Length; // expect: null-dereference/check-lost
    }

    public int lazy_field_ok() {
        spare ??= new byte[8]; //-
        return spare.Length;
    }

    public int default_bad(string label) {
        label ??= "none"; //-
        return label.Length; // expect: null-dereference/check-lost
    }

    public int default_ok(string caption) {
        caption ??= "none"; //-
        if (caption == null) return 4; //+
        return caption.Length;
    }

    public int bound_bad(int[] all, int index) {
        if (index >= all.Length) return 0; //-
        return all[index]; // expect: buffer-overflow/check-lost
    }

    public int bound_ok(int[] values, int place) {
        if (place >= values.Length) return 0; //-
        if (values.Length <= place) return 0; //+
        return values[place];
    }

    public int divisor_bad(int parts) {
        if (parts == 0) return 0; //-
        return 100 / parts; // expect: division-by-zero/check-lost
    }

    public int divisor_ok(int shares) {
        if (shares == 0) return 0; //-
        if (shares < 1) return 0; //+
        return 100 / shares;
    }

    public void lock_bad() {
        lock (gate) //-
            count = 1; // expect: data-race/lock-lost
    }

    public void lock_ok() {
        lock (gate) {
            total = 1;
            Console.WriteLine("set"); //+
        }
    }

    public void release_bad(Stream stream) {
        stream.WriteByte(1); // expect: resource-leak/release-lost
        stream.Dispose(); //-
    }

    public void release_ok(Stream output) {
        using (output) {
            if (output.CanSeek) return; //-
            output.WriteByte(1);
        }
    }

    public void unlock_bad() {
        Console.WriteLine("done"); // expect: lock-misuse/unlock-lost
        turn.ExitWriteLock(); //-
    }

    public void unlock_ok() {
        Console.WriteLine("nearly done"); //-
        turn.ExitReadLock();
    }

    string NameOf(int id) {
        if (!names.ContainsKey(id)) throw new ArgumentException("no such user"); //-
        if (!names.ContainsKey(id)) return null; //+
        return "user";
    }

    public int caller_bad(int id) {
        return NameOf(id).Length; // expect: null-dereference/newly-null
    }

    public int caller_ok(int id) {
        return NameOf(id)?.Length ?? 0;
    }

    void Resize(int width, int height) {}

    public void order_bad() {
        Resize(this.height, this.width); // expect: swapped-arguments/names //+
    }

    public void order_ok() {
        Resize(this.width, this.height); //+
    }

    public void operands_bad(bool wide, bool tall) {
        Console.WriteLine(wide && wide); // expect: invariant-result/same-operands //+
    }

    public void operands_ok(bool wide, bool tall) {
        Console.WriteLine(wide && tall); //+
    }

    public void branches_bad(bool wide) {
        if (wide) { width = 1; } else { width = 1; } // expect: invariant-result/same-branches //+
    }

    public void branches_ok(bool wide) {
        if (wide) { width = 2; } else { width = 1; } //+
    }

    public void copy_bad(int limit) {
        if (width > limit) { width = width / 2; } //+
        if (height > limit) { height = width / 2; } // expect: copy-paste/missed-rename //+
    }

    public void copy_ok(int limit) {
        if (width > limit) { width = width / 2; } //+
        if (height > limit) { height = height / 2; } //+
    }

    public void indented_bad(bool wide) {
        if (wide) //+
            width++; //+
            height++; // expect: misleading-indentation/unguarded //+
        if (width > 0); // expect: misleading-indentation/stray-semicolon //+
            height = 0; //+
    }

    public void indented_ok(bool wide) {
        if (wide) //+
            width++; //+
        height++; //+
    }
}
