using LpcUsb.Descriptors;
using LpcUsb.Urbs;

namespace LpcUsb.Classes.Firmware;

/// <summary>A boot loader of ST's DfuSe (AN3156), which takes commands to erase and to set an address, and describes its memory.</summary>
internal sealed class DfuSeLoader(DfuControl control, FlashOptions options) : BootLoader(control.Device, options)
{
    private const int MostWarnings = 8;

    // Where the new firmware begins; null leaves that to the boot loader.
    private (byte Setting, long Address)? entry;
    private byte? selected;

    public override string State => control.StateClause;

    public override FlashPlan Plan(Image image, CallContext call)
    {
        Refuse(Options.FirstBlock is not null, "FirstBlock", "speaks DfuSe, which goes by addresses");
        Require(control.Function.CanDownload, "takes no image");
        Refuse(Options.Verify && !control.Function.CanUpload, "Verify", "cannot read its memory back");
        var settings = ChooseSettings(call);
        image.RequireOneMemory(Device.Label, settings[0].Map!.Regions.FirstOrDefault(region => region.CanWrite)?.Start);
        var targets = DfuSeTarget.Assign(image, settings, Device.Label);
        Refuse(Options.MassErase && targets[0].Sectors.Count == 0, "MassErase", "would erase its flash, of which the image has nothing");
        foreach (var target in targets)
        {
            target.Setting.RequirePermission(Options);
            var map = target.Setting.Map!;
            var isHidden = target.Segments.Exists(run => map.FindOutside(run.Start, run.End, region => region.CanRead) is not null);
            Refuse(Options.Verify && isHidden, "Verify", $"cannot read all of setting {target.Setting} back");
            foreach (var (sector, lost) in IsMassErased(target, targets) ? [] : target.FindLateStarts().Take(MostWarnings))
            {
                call.Warn($"The image begins inside the sector at 0x{sector:X8}, so the {lost} bytes before it are erased too.");
            }
        }

        var steps = targets.Select(target => target.Summarize(erasesSectors: !IsMassErased(target, targets)));
        var summary = string.Join("; ", Options.MassErase ? steps.Prepend($"erase ALL of setting {targets[0].Setting}") : steps);
        return new(summary, (progress, running) => Write(targets, progress, running));
    }

    public override Image Read(FlashProgress progress, CallContext call)
    {
        Refuse(Options.FirstBlock is not null, "FirstBlock", "speaks DfuSe, which goes by addresses");
        Require(control.Function.CanUpload, "does not let its memory be read");
        var settings = ChooseSettings(call);
        var setting = settings.Find(each => Options.Address is { } address && each.Map?.Find(address) is not null) ?? settings[0];
        var ranges = ChooseRanges(setting.Map!);
        var total = ranges.Sum(range => range.End - range.Start);
        if (total > DescriptorFile.MostImageBytes)
        {
            throw new UsbException(UsbError.LimitExceeded,
                $"A backup has at most {DescriptorFile.MostImageBytes >> 20} MiB. Read a part, with -Address and -Length.");
        }

        Select(setting.Number, call);

        // The reading may end in any state, so a start begins afresh.
        selected = null;
        progress.Begin("reading", total, "bytes");
        return new(ranges.ConvertAll(range =>
            new ImageSegment(range.Start, Upload(range.Start, range.End, progress, call)) { AlternateSetting = setting.Number }));
    }

    public override int? Start(CallContext call)
    {
        if (control.IsGone)
        {
            return null;
        }

        Select(entry?.Setting ?? 0, call);

        // After a backup, the pointer is wherever the reading ended.
        var first = entry is null ? DfuSetting.AllOf(control, call)[0].Map?.Regions.FirstOrDefault(region => region.CanWrite) : null;
        if ((entry?.Address ?? first?.Start) is { } address)
        {
            Point(address, call);
        }

        try
        {
            control.Manifest(DfuRequests.FirstDataBlock, isTolerant: false, call);
        }
        catch (UsbException failure) when (failure.Error is UsbError.DeviceGone or UsbError.IoError
            && control.LastStatus is not { IsFailure: true })
        {
            // GigaDevice's boot loaders leave before they have answered.
        }

        return null;
    }

    private static byte[] Command(byte code, long address) => [code, .. BitConverter.GetBytes((uint)address)];

    private bool IsMassErased(DfuSeTarget target, List<DfuSeTarget> all) => Options.MassErase && target == all[0];

    private List<DfuSetting> ChooseSettings(CallContext call)
    {
        var all = DfuSetting.AllOf(control, call);
        var chosen = Options.AlternateSetting is { } choice ? [DfuSetting.Choose(all, choice, Device.Label)] : all;
        return chosen.SkipWhile(setting => setting.Map is null).ToList() is { Count: > 0 } mapped ? mapped : throw new UsbException(
            UsbError.InvalidData, $"{Device.Label} speaks DfuSe, but the name of its setting {chosen[0]} is no memory map, so its "
            + "sectors are unknown. Correct that name to the form '@Flash/0x08000000/64*002Kg'.");
    }

    // By default only what could be written again, so that the backup can be restored.
    private List<(long Start, long End)> ChooseRanges(MemoryMap map)
    {
        var readable = map.Ranges(region => region.CanRead);
        var usual = map.Ranges(region => region.CanRead && region.CanWrite) is { Count: > 0 } writable ? writable : readable;
        if (usual.Count > 0 && Options is { Address: null, Length: null })
        {
            return usual;
        }

        var start = Options.Address ?? usual.FirstOrDefault().Start;
        var holder = readable.Find(range => start >= range.Start && start < range.End);
        var end = (start + Options.Length) ?? holder.End;
        return end > start && end <= holder.End ? [(start, end)] : throw new UsbException(UsbError.InvalidData,
            $"That range is outside the readable memory of {Device.Label}: {DfuSeTarget.Describe(readable)}. Check -Address and -Length.");
    }

    private void Write(List<DfuSeTarget> targets, FlashProgress progress, CallContext call)
    {
        foreach (var target in targets)
        {
            Select(target.Setting.Number, call);
            Erase(target, IsMassErased(target, targets), progress, call);
            progress.BeginChange("writing", target.Length, "bytes");
            try
            {
                target.Segments.ForEach(segment => Download(segment, progress, call));
            }
            catch (UsbException failure) when (failure.Error == UsbError.DeviceGone && IsLastWrite(target, targets))
            {
                call.Warn($"{Device.Label} restarted as it took the option bytes, as an STM32 does, so those were not read back.");
                return;
            }

            if (Options.Verify)
            {
                progress.Begin("verifying", target.Length, "bytes");
                target.Segments.ForEach(run => Compare(run.Data, Upload(run.Start, run.End, progress, call), run.Start));
            }
        }

        if (targets.Find(target => target.Sectors.Count > 0 || target.Setting.Number == 0) is { Setting.IsOptionBytes: false } program)
        {
            entry = (program.Setting.Number, program.Segments[0].Start);
        }

        control.Abort(call);
    }

    private bool IsLastWrite(DfuSeTarget target, List<DfuSeTarget> all) => target.Setting.IsOptionBytes && target == all[^1]
        && target.Segments is [var only] && only.Length <= control.BlockSize && control.HasBegunBlock;

    private void Select(byte setting, CallContext call)
    {
        if (selected != setting)
        {
            control.Select(setting, call);
            control.Recover(call);
            selected = setting;
        }
    }

    private void Erase(DfuSeTarget target, bool isMassErase, FlashProgress progress, CallContext call)
    {
        if (isMassErase)
        {
            progress.BeginChange("erasing all", 0, "");
            control.Download(0, [DfuRequests.Erase], "the mass erase", call);
            return;
        }

        progress.BeginChange("erasing", target.Sectors.Count, "sectors");
        foreach (var sector in target.Sectors)
        {
            control.Download(0, Command(DfuRequests.Erase, sector), $"the erasing of the sector at 0x{sector:X8}", call);
            progress.Advance(1);
        }
    }

    private void Point(long address, CallContext call) =>
        control.Download(0, Command(DfuRequests.SetAddress, address), $"the address 0x{address:X8}", call);

    // Each block gets its address. Block numbers would save requests, but boot loaders that have only met dfu-util may ignore them.
    private void Download(ImageSegment segment, FlashProgress progress, CallContext call)
    {
        for (var at = 0; at < segment.Length; at += control.BlockSize)
        {
            var bytes = segment.Data.Slice(at, control.BlockSize);
            Point(segment.Start + at, call);
            control.Download(DfuRequests.FirstDataBlock, bytes, $"the block at 0x{segment.Start + at:X8}", call);
            progress.Advance(bytes.Length);
        }
    }

    // Boot loaders multiply a block's number by wTransferSize or by wLength, so a number counts only where the two are equal.
    private byte[] Upload(long start, long end, FlashProgress progress, CallContext call)
    {
        var data = new byte[end - start];
        ushort block = 0;
        for (var at = 0; at < data.Length; at += control.BlockSize, block++)
        {
            var length = Math.Min(control.BlockSize, data.Length - at);
            if (block == 0 || length != control.Function.TransferSize)
            {
                control.Abort(call);
                Point(start + at, call);
                control.Abort(call);
                block = DfuRequests.FirstDataBlock;
            }

            var bytes = control.Upload(block, length, $"the reading of 0x{start + at:X8}", call);
            if (bytes.Length != length)
            {
                throw new UsbException(UsbError.IoError,
                    $"{Device.Label} gave {bytes.Length} of {length} bytes at 0x{start + at:X8}. Its memory may be protected.");
            }

            bytes.CopyTo(data, at);
            progress.Advance(length);
        }

        control.Abort(call);
        return data;
    }
}
