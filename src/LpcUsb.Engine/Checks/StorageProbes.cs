using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Checks;

/// <summary>Checks the transport of one bulk-only disk. Its commands are SCSI's that only ask, so the medium is never touched.</summary>
internal sealed class StorageProbes(Prober prober, InterfaceDescriptor setting, EndpointDescriptor input, EndpointDescriptor output)
{
    private const byte GetMaxLun = 0xFE, BulkOnlyReset = 0xFF, Scsi = 0x06;
    private const byte TestUnitReady = 0x00, RequestSense = 0x03, Inquiry = 0x12, ReadCapacity = 0x25;

    // SCSI gives this code no meaning for any kind of device, and does not leave it to vendors either.
    private const byte Unassigned = 0x1F;
    private const byte NotReady = 2, IllegalRequest = 5, UnitAttention = 6;
    private const uint CommandSignature = 0x43425355, StatusSignature = 0x53425355;
    private const int CommandSize = 31, StatusSize = 13, InquirySize = 36, SenseSize = 18, CapacitySize = 8, HighestLun = 15;
    private const int LargestBlock = 65_536;

    private uint tag = 0x4C504300;

    private Bench Bench => prober.Bench;

    private SetupPacket Reset => new(0x21, BulkOnlyReset, 0, setting.Number, 0);

    public void Run()
    {
        var subject = Subject.Of(setting);
        prober.Check(SuiteRules.StorageMaxLun, subject, () =>
        {
            if (prober.Ask(new(0xA1, GetMaxLun, 0, setting.Number, 1)) is { IsStall: false } answer)
            {
                prober.Judge(answer, "GET_MAX_LUN", reply => reply is [<= HighestLun]);
            }
        }, Bench.WhyWithheld(setting));

        var unless = Bench.WhyUnchangeable ?? Bench.WhyWithheld(setting);
        prober.Check(SuiteRules.StorageReset, subject, () =>
        {
            prober.Expect(Reset, "The bulk-only reset");
            ClearHalts();
        }, unless);

        unless ??= setting.SubClass == Scsi ? null : "Its commands are not SCSI's";
        var works = false;
        CheckCommands(SuiteRules.StorageCommand, "INQUIRY", unless, () =>
        {
            Inquire(InquirySize);
            works = true;
        });
        unless ??= works ? null : "It builds on INQUIRY, which did not pass";
        CheckCommands(SuiteRules.StorageCommand, "INQUIRY with room to spare", unless, () => Inquire(64));
        CheckCommands(SuiteRules.StorageCommand, "TEST UNIT READY and REQUEST SENSE", unless, () =>
        {
            Command("TEST UNIT READY", [TestUnitReady, 0, 0, 0, 0, 0], 0, mayFail: true);
            ReadSense();
        });
        CheckCommands(SuiteRules.StorageCommand, "READ CAPACITY", unless, TryCapacity);
        CheckCommands(SuiteRules.StorageUnknownCommand, "an unknown command", unless, TryUnknownCommand);
        CheckCommands(SuiteRules.StorageInvalidCommand, "a wrong signature", unless, TryInvalidCommand);
    }

    // Each ends with a reset recovery, so that a fault in one does not show in the next.
    private void CheckCommands(Rule rule, string name, string? unless, Action body) =>
        prober.Check(rule, new($"{setting}, {name}", setting.Offset), () =>
        {
            try
            {
                body();
            }
            finally
            {
                prober.Restore(Reset);
                ClearHalts();
            }
        }, unless);

    private void ClearHalts()
    {
        prober.Restore(Urb.ForResetPipe(input.Address));
        prober.Restore(Urb.ForResetPipe(output.Address));
    }

    private void Inquire(int room)
    {
        var data = Command("INQUIRY", [Inquiry, 0, 0, 0, InquirySize, 0], room, mayFail: false, most: InquirySize);
        prober.Judge(data!, "INQUIRY for 36 bytes", reply => reply.Length >= InquirySize);
    }

    // The first command after a reset may only report that reset.
    private void TryCapacity()
    {
        Command("TEST UNIT READY", [TestUnitReady, 0, 0, 0, 0, 0], 0, mayFail: true);
        var data = Command("READ CAPACITY", [ReadCapacity, .. new byte[9]], CapacitySize, mayFail: true)
            ?? throw new Skipped("The disk refuses it, as one with no medium does");
        var blockSize = data.Data.Length == CapacitySize ? Enumerable.Reverse(data.Data).ToArray().NumberAt(0, 4) : 0;
        if (blockSize is 0 or > LargestBlock)
        {
            throw new Failed($"READ CAPACITY gives blocks of {blockSize} bytes", data)
            {
                Fix = "Send the last block's number and the size of a block, in 4 bytes each, the highest byte first.",
            };
        }
    }

    private void TryUnknownCommand()
    {
        Command("TEST UNIT READY", [TestUnitReady, 0, 0, 0, 0, 0], 0, mayFail: true);
        ReadSense();
        var name = $"the unknown command 0x{Unassigned:X2}";
        if (Command(name, [Unassigned, 0, 0, 0, 0, 0], 0, mayFail: true) is { } passed)
        {
            throw new Failed($"The status of {name} says that it passed", passed);
        }

        var sense = ReadSense();
        var key = sense.Data.ByteAt(sense.Data.ByteAt(0) is 0x72 or 0x73 ? 1 : 2) & 0x0F;
        if (key is not (IllegalRequest or NotReady or UnitAttention))
        {
            throw new Failed($"After {name}, REQUEST SENSE gives the sense key {key}, where 5 is due", sense);
        }
    }

    private Answer ReadSense() => Command("REQUEST SENSE", [RequestSense, 0, 0, 0, SenseSize, 0], SenseSize, mayFail: false)!;

    private Answer Send(uint signature, byte[] command, int length)
    {
        byte[] block =
        [
            .. BitConverter.GetBytes(signature), .. BitConverter.GetBytes(++tag), .. BitConverter.GetBytes(length),
            length > 0 ? (byte)0x80 : (byte)0, 0, (byte)command.Length, .. command,
        ];
        Array.Resize(ref block, CommandSize);
        return prober.Ask(Urb.ForData(output, block), Bench.TimeoutMilliseconds);
    }

    // Exactly the length that is due, as drivers ask: QEMU's disk pads whatever room it is given, and then aborts.
    private Answer Read(int length = StatusSize) => prober.Ask(Urb.ForData(input, new byte[length]), Bench.TimeoutMilliseconds);

    // A device may end its data with a stall, which is cleared before the status is read. Returns the data, or the status of a command
    // that has none; null if it failed.
    private Answer? Command(string name, byte[] command, int length, bool mayFail, int? most = null)
    {
        var sent = Send(CommandSignature, command, length);
        if (Bench.WasUnscripted)
        {
            throw new Skipped("A clone has no disk behind it. Give it its answers with Add-LpcVirtualResponse");
        }

        prober.Judge(sent, $"The command block of {name}");
        var data = length == 0 ? null : Read(length);
        if (data is { IsStall: false })
        {
            prober.Judge(data, $"The read of the {length} bytes of {name}");
        }

        var status = data is { IsStall: true } ? data : Read();
        for (var attempt = 0; status.IsStall && attempt < 2; attempt++)
        {
            prober.Restore(Urb.ForResetPipe(input.Address));
            status = Read();
        }

        // Bytes beyond those that were asked for can only be padding, which counts as not sent.
        var residue = length - Math.Min(data?.Data.Length ?? 0, most ?? length);
        var bytes = prober.Judge(status, $"The read of the 13 bytes of the status of {name}", reply => reply.Length == StatusSize);
        void Require(string field, long actual, bool isRight, string wanted)
        {
            if (!isRight)
            {
                throw new Failed($"The status of {name} has the {field} 0x{actual:X}, where {wanted} is due", status);
            }
        }

        var signature = bytes.NumberAt(0, 4);
        var echo = bytes.NumberAt(4, 4);
        var declared = bytes.NumberAt(8, 4);
        var result = bytes[12];
        Require("signature", signature, signature == StatusSignature, $"0x{StatusSignature:X}");
        Require("tag", echo, echo == tag, $"0x{tag:X}");
        Require("result", result, result <= (mayFail ? 1 : 0), mayFail ? "0 or 1" : "0");
        Require("residue", declared, declared == residue || (result == 1 && declared > residue && declared <= length), $"0x{residue:X}");
        return result == 0 ? data ?? status : null;
    }

    // Should the device take it for valid, it is only TEST UNIT READY.
    private void TryInvalidCommand()
    {
        Send(~CommandSignature, [TestUnitReady, 0, 0, 0, 0, 0], 0);
        ExpectStalled("After a command block with a wrong signature, a read");
        prober.Restore(Urb.ForResetPipe(input.Address));
        ExpectStalled("After that, and CLEAR_FEATURE with no bulk-only reset, a read");
        prober.Expect(Reset, "After that, the bulk-only reset");
        ClearHalts();
        Inquire(InquirySize);
    }

    private void ExpectStalled(string read)
    {
        if (Read() is { IsStall: false } answer)
        {
            throw prober.Failure(read, answer);
        }
    }
}
