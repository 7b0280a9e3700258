using LpcUsb.Tests.Decoding;
using LpcUsb.Tests.Flashing;
using LpcUsb.Tests.Messages;
using LpcUsb.Tests.Packets;
using LpcUsb.Tests.Tracing;
using LpcUsb.Text;
using SharpFuzz;

// The steps of ./run. With a file as its only argument, it checks that file: the way to replay a crash.
var target = Environment.GetEnvironmentVariable("FUZZ_TARGET");
var isCaptures = target == "captures";
Action<byte[]> check = target switch
{
    "captures" => CaptureInvariants.Check,
    "messages" => FramerInvariants.Check,
    "source" => SourceInvariants.Check,
    "forms" => (Action<byte[]>)Invariants.Check + ImageInvariants.Check,
    _ => Invariants.Check,
};
switch (args)
{
    case ["seed", var folder] when isCaptures:
        foreach (var (index, builder) in CaptureBuilder.All.Index())
        {
            var capture = builder.Build(CaptureBuilder.RandomTraffic(index, 3));
            File.WriteAllBytes(Path.Combine(folder, $"{index}.cap"), index % 9 == 8 ? CaptureBuilder.Gzip(capture) : capture);
        }

        File.WriteAllBytes(Path.Combine(folder, "split.cap"), WireBuilder.Build(
            $"{WireBuilder.GetDevice} SPLIT:0002 OUT:5.1 DATA0:01 ACK SPLIT:1002 OUT:5.1 ACK SPLIT:0003 IN:5.2 SPLIT:1003 IN:5.2 "
                + "MDATA:01 IN:5.1 STALL"));
        break;
    case ["seed", var folder] when target == "messages":
        foreach (var (index, seed) in FramerInvariants.Seeds.Index())
        {
            File.WriteAllBytes(Path.Combine(folder, $"{index}.bin"), seed);
        }

        break;
    case ["seed", var folder] when target == "forms":
        byte[] memory = [0, 0x80, 0, 0x10,
            .. Hex.Parse(Samples.Device + Samples.HidConfiguration + " 00 00 " + Samples.Mouse + " 04 03 09 04 " + Samples.Bos)];
        File.WriteAllText(Path.Combine(folder, "srec"), ImageWriter.SRecords(memory, 0x1000));
        File.WriteAllText(Path.Combine(folder, "ti"), ImageWriter.TiText(memory, 0x1000));
        File.WriteAllBytes(Path.Combine(folder, "uf2"), ImageWriter.Uf2(memory, 0x1000));
        File.WriteAllBytes(Path.Combine(folder, "elf"), ImageWriter.Elf(memory, 0x1000));
        var targets = LpcUsb.Classes.Firmware.DfuFile.Write(new([new(0x1000, memory), new(0x2000, [1, 2, 3])]), 0x1209, 1);
        File.WriteAllBytes(Path.Combine(folder, "dfuse"), targets[..^16]);
        File.WriteAllText(Path.Combine(folder, "map"), "@Flash /0x08000000/04*016Kg,01*064Ka/0x1FFFC000/01*016 e");
        File.WriteAllBytes(Path.Combine(folder, "pic16"), ImageWriter.Pic16(memory));
        File.WriteAllBytes(Path.Combine(folder, "pic24"), [.. ImageWriter.Pic24(memory[..60], 2), .. ImageWriter.Pic24(memory[60..], 3)]);
        File.WriteAllText(Path.Combine(folder, "pic16.hex"), ImageWriter.IntelHex(ImageWriter.Pic16(memory), 0x1000));
        foreach (var (index, wrap) in Pastes.Wrappers.Values.Index())
        {
            File.WriteAllText(Path.Combine(folder, $"paste{index}"), wrap(Pastes.ShortReport));
        }

        break;
    case ["seed", var folder] when target == "source":
        File.WriteAllText(Path.Combine(folder, "firmware.c"), Samples.Firmware);
        File.WriteAllText(
            Path.Combine(folder, "others"), "a = bytes([4, 3, 9, 4])\nconst B: [u8; 7] = [7, 5, 1, 2, 64, 0, 0];\n$c = @(5, 1)");
        foreach (var (index, seed) in SourceInvariants.Seeds.Index())
        {
            File.WriteAllText(Path.Combine(folder, $"{index}.h"), seed);
        }

        break;
    case ["seed", var folder]:
        foreach (var (index, hex) in Samples.All.Index())
        {
            File.WriteAllBytes(Path.Combine(folder, $"{index}.bin"), Hex.Parse(hex));
        }

        File.WriteAllText(Path.Combine(folder, "firmware.c"), Samples.Firmware);
        File.WriteAllText(Path.Combine(folder, "markdown"), $"It sends:\n```\n> [ 1.000] **12** {Samples.Device[3..]}\n```\n");
        break;
    case ["instrument", var assembly]:
        Fuzzer.Instrument(assembly, type => type.StartsWith("LpcUsb.", StringComparison.Ordinal), Options.Value);
        break;
    case [var file]:
        check(File.ReadAllBytes(file));
        break;
    default:
        Fuzzer.OutOfProcess.Run(stream =>
        {
            using var input = new MemoryStream();
            stream.CopyTo(input);
            check(input.ToArray());
        });
        break;
}
