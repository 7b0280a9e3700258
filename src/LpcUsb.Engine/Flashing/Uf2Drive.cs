using System.Text;
using System.Text.RegularExpressions;
using LpcUsb.Classes.Firmware;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Text;

namespace LpcUsb.Flashing;

/// <summary>A UF2 boot loader. It flashes each block of a file as that is written, and restarts when it has them all.</summary>
/// <param name="device">The boot loader.</param>
/// <param name="folder">Where its drive is mounted.</param>
/// <param name="infoPath">Its INFO_UF2.TXT.</param>
/// <param name="currentPath">Its CURRENT.UF2, which holds the memory as it is; null if it has none.</param>
/// <param name="options">The user's.</param>
internal sealed class Uf2Drive(UsbDevice device, string folder, string infoPath, string? currentPath, FlashOptions options)
    : DriveLoader(device, folder, options)
{
    private const int PieceSize = 32 * 1024, LongestInfo = 4096, RaspberryPiSector = 4096;

    private static readonly Regex BoardId = Patterns.Of(@"Board-ID:(?<id>[^\r\n]*)");

    private bool isWritten;

    public override string StartAdvice =>
        "A UF2 boot loader stays if the image is for another chip, so check that. If the new firmware has no USB, add -NoWait.";

    public override string? ManualStart => isWritten ? null : "Reset the board to leave its boot loader.";

    public override FlashPlan Plan(Image image, CallContext call)
    {
        RefuseDfuOptions();
        Refuse(Options.MassErase, "MassErase", "is a UF2 drive, which has no such command");
        Refuse(Options.Verify, "Verify", "is a UF2 drive, which restarts before anything can be read back");
        WarnOfOwnStart(startsByItself: true, call);
        var family = FindFamily();
        var own = SelectOwn(image, family);
        if (image.Uf2File is null)
        {
            own.RequireOneMemory(Device.Label, family?.Memory.Select(range => (long?)range.Start).FirstOrDefault());
        }

        CheckAddresses(own, family);
        var content = image.Uf2File ?? Convert(own, family);
        var path = Path.Combine(Folder, "firmware.uf2");
        return new($"copy {ListText.FirstOf(own.Segments, 8)} to {SafeText.ForTerminal(path)}",
            (progress, running) => Write(path, content, progress, running));
    }

    public override Image Read(FlashProgress progress, CallContext call)
    {
        RefuseDfuOptions();
        Refuse(Options.Address is not null, "Address", "gives its memory only whole");
        Refuse(Options.Length is not null, "Length", "gives its memory only whole");
        return currentPath is not null ? ImageFile.Read(ReadWhole(currentPath), null, ".uf2") : throw new UsbException(
            UsbError.NotSupported, $"The drive of {Device.Label} has no CURRENT.UF2 to read. For a Raspberry Pi, use picotool.");
    }

    public override int? Start(CallContext call) => null;

    private static byte[] Convert(Image image, Uf2Family? family)
    {
        var unit = family is { IsRaspberryPi: true } ? RaspberryPiSector : Uf2.UsualData;
        var pages = new List<(long Address, byte[] Data)>();
        foreach (var start in image.Pages(unit))
        {
            byte[] bytes = [.. Enumerable.Repeat(Image.Erased, unit)];
            image.CopyTo(bytes, start);
            for (var at = 0; at < unit; at += Uf2.UsualData)
            {
                pages.Add((start + at, bytes.Slice(at, Uf2.UsualData)));
            }
        }

        return Uf2.Write(pages, image.Segments[0].Family ?? family?.Ids.Cast<uint?>().FirstOrDefault());
    }

    // Null if the drive does not tell.
    private Uf2Family? FindFamily()
    {
        var named = Uf2Family.OfBoard(BoardId.Match(Encoding.UTF8.GetString(ReadPart(infoPath, 0, LongestInfo))).Text("id"));
        var size = currentPath is null ? 0 : OnDrive(currentPath, () => new FileInfo(currentPath).Length);
        if (size < Uf2.BlockSize || ReadBlock(0) is not { } first || ReadBlock((size / Uf2.BlockSize) - 1) is not { } last)
        {
            return named;
        }

        // Adafruit's nRF52 boot loaders put the board's own ids there, which says nothing of the chip.
        var isOwnIds = first.Family == (((uint)Device.VendorId << 16) | Device.ProductId);
        var ids = new List<uint>(named?.Ids ?? []);
        if (first.Family is { } id && (named is not null || !isOwnIds))
        {
            ids.Add(id);
        }

        var family = named ?? new(Uf2Family.NameOf(first.Family), []);
        return family with { Ids = [.. ids], Memory = [(first.Address, last.Address + last.Bytes.Count)] };
    }

    private FirmwareImage.Run? ReadBlock(long number) =>
        Uf2.Load(ReadPart(currentPath!, number * Uf2.BlockSize, Uf2.BlockSize)).Runs.ElementAtOrDefault(0);

    // The part of the image that this boot loader will take.
    private Image SelectOwn(Image image, Uf2Family? family)
    {
        if (family is null && image.Uf2File is null && image.Segments[0].Family is null)
        {
            throw new UsbException(UsbError.InvalidData,
                $"The drive of {Device.Label} does not tell its family of chips, which a UF2 file must name. Give a .uf2 file.");
        }

        var needsFamily = image.Uf2File is not null && family is { IsRaspberryPi: true };
        var own = image.Segments
            .Where(segment => segment.Family is { } id ? family is not { Ids: [_, ..] } || family.Ids.Contains(id) : !needsFamily).ToList();
        if (own.TrueForAll(segment => segment is { Family: Uf2.AbsoluteFamily, Length: <= Uf2.UsualData }))
        {
            var named = image.Segments.Select(segment => Uf2Family.NameOf(segment.Family)).Distinct();
            throw new UsbException(UsbError.InvalidData, $"The image is for {ListText.FirstOf(named, 8)}, but {Device.Label} takes "
                + $"images for {family?.Name ?? "another family"}. Build or download it for this board.");
        }

        return new(own);
    }

    // Only the end counts for what CURRENT.UF2 shows: an image may bring a boot record from below that, which is passed over.
    private void CheckAddresses(Image image, Uf2Family? family)
    {
        foreach (var segment in image.Segments.Where(segment => family is { Memory: [_, ..] } && segment.Family != Uf2Family.NrfBootLoader))
        {
            var mayBeginBelow = !family!.IsRaspberryPi && image.Uf2File is not null;
            var fits = family.Memory.Any(range => segment.End <= range.End
                && (segment.Start >= range.Start || (mayBeginBelow && image.Segments.Any(other => other.End > range.Start))));
            if (!fits)
            {
                throw Outside(segment, DfuSeTarget.Describe(family.Memory));
            }
        }
    }

    private void Write(string path, byte[] content, FlashProgress progress, CallContext call)
    {
        var firstEnd = Uf2.FindFirstEnd(content);
        var offered = 0;
        try
        {
            using var file = OpenForWriting(path, FileMode.Create);
            progress.BeginChange("writing", content.Length, "bytes of UF2");
            while (offered < content.Length)
            {
                call.ThrowIfCancelled();
                var at = offered;
                offered = Math.Min(at + PieceSize, content.Length);
                file.Write(content, at, offered - at);
                file.Flush(flushToDisk: true);
                progress.Advance(offered - at);
            }
        }
        catch (IOException) when (offered > firstEnd && call.PollUntil(() => HasLeft(call), MountMilliseconds))
        {
            // It restarts as soon as it has its last block, and so takes the drive from under the file.
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            throw UsbException.ForFile(SafeText.ForTerminal(path), cause);
        }

        isWritten = true;
    }

    private bool HasLeft(CallContext call)
    {
        Device.List.TryRefresh(call);
        return !Device.IsPresent || !File.Exists(infoPath);
    }
}
