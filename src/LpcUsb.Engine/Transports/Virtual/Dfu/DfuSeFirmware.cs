using LpcUsb.Descriptors;
using LpcUsb.Urbs;
using static LpcUsb.Urbs.DfuRequests;

namespace LpcUsb.Transports.Virtual;

/// <summary>A clone's DfuSe boot loader, after ST's AN3156. Its memory is what the names of its settings describe.</summary>
internal sealed class DfuSeFirmware(DfuFunction function) : DfuFirmware(function)
{
    private long? pointer;

    public override void Restart()
    {
        base.Restart();
        pointer = null;
    }

    public override void OnBusReset(VirtualDevice device) => Restart();

    protected override bool MayEndDownload() => State is DfuState.Idle or DfuState.DownloadIdle;

    protected override void Manifest(VirtualDevice device) => device.UnplugAfterThisPacket(TimeSpan.Zero);

    protected override byte Write(VirtualDevice device, InterfaceDescriptor setting, ushort block, byte[] data)
    {
        var map = MapOf(device, setting);
        if (block < FirstDataBlock)
        {
            return block == 0 ? Obey(data, map, MemoryOf(setting)) : DfuStatus.Unexpected;
        }

        var address = AddressOf(block, map);
        if (map.FindOutside(address, address + data.Length, region => region.CanWrite) is not null || MemoryOf(setting).IsFull)
        {
            return DfuStatus.WrongTarget;
        }

        MemoryOf(setting).Write(address, data, map.Find(address)!.CanErase);
        return DfuStatus.Ok;
    }

    protected override byte[]? Read(VirtualDevice device, InterfaceDescriptor setting, ushort block, int length)
    {
        if (block == 0)
        {
            return [GetCommands, SetAddress, Erase];
        }

        var map = MapOf(device, setting);
        var address = AddressOf(block, map);
        if (block < FirstDataBlock || map.FindOutside(address, address + length, region => region.CanRead) is not null)
        {
            return Fail(DfuStatus.WrongTarget);
        }

        State = DfuState.UploadIdle;
        return MemoryOf(setting).Read(address, length);
    }

    private static MemoryMap MapOf(VirtualDevice device, InterfaceDescriptor setting)
    {
        var name = device.State.Answer(DescriptorStore.RequestFor(DescriptorCode.String, setting.NameIndex, DescriptorStore.English));
        return MemoryMap.Parse(name is null ? null : DescriptorParser.ParseString(name, setting.NameIndex, 0).Text) ?? new("", []);
    }

    private long AddressOf(ushort block, MemoryMap map) =>
        (pointer ?? map.Regions.ElementAtOrDefault(0)?.Start ?? 0) + ((long)(block - FirstDataBlock) * Function.TransferSize);

    private byte Obey(byte[] command, MemoryMap map, VirtualMemory memory)
    {
        var address = command.NumberAt(1, 4);
        switch (command)
        {
            case [SetAddress, _, _, _, _] when map.Find(address) is not null:
                pointer = address;
                return DfuStatus.Ok;
            case [Erase, _, _, _, _] when map.Find(address) is { CanErase: true } region:
                memory.Erase(region.SectorAt(address), region.SectorAt(address) + region.SectorSize);
                return DfuStatus.Ok;
            case [Erase]:
                map.Ranges(region => region.CanErase).ForEach(range => memory.Erase(range.Start, range.End));
                return DfuStatus.Ok;
            case [SetAddress or Erase, _, _, _, _]:
                return DfuStatus.WrongTarget;
            default:
                return DfuStatus.Unexpected;
        }
    }
}
