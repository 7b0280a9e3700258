using HidSharp;
using LpcUsb.Hid;

namespace LpcUsb.Tests.SystemHid;

/// <summary>HidSharp on macOS, with one port: it keeps its object for a path until a listing lacks that path.</summary>
internal sealed class FakeMacHid : DeviceList
{
    private Board plugged, remembered;

    public override bool AreDriversBeingInstalled => false;

    /// <summary>Null unplugs.</summary>
    public void Plug(Board board)
    {
        plugged = board;
        RaiseChanged();
    }

    public override IEnumerable<Device> GetAllDevices()
    {
        remembered = plugged is null ? null : remembered ?? plugged;
        return remembered is null ? [] : [remembered];
    }

    internal sealed class Board(string product, byte[] descriptor) : HidDevice
    {
        /// <summary>With a zero in front of a report that has no id.</summary>
        public List<byte[]> Received { get; } = [];

        public override string DevicePath => "IOService:/XHCI@00000000/Board@00100000/IOUSBHostInterface@0/AppleUserUSBHostHIDDevice";

        public override int VendorID => 0x1209;

        public override int ProductID => 2;

        public override int ReleaseNumberBcd => 0x100;

        public override string GetManufacturer(GetStringFlags flags) => throw new IOException();

        public override string GetProductName(GetStringFlags flags) => product;

        public override string GetSerialNumber(GetStringFlags flags) => "M1";

        public override string GetFileSystemName() => throw new NotSupportedException();

        public override byte[] GetRawReportDescriptor() => descriptor;

        public override int GetMaxInputReportLength() => LongestOf(ReportType.Input);

        public override int GetMaxOutputReportLength() => LongestOf(ReportType.Output);

        public override int GetMaxFeatureReportLength() => LongestOf(ReportType.Feature);

        protected override DeviceStream OpenDeviceDirectly(OpenConfiguration openConfig) => new CuttingStream(this);

        private int LongestOf(ReportType type) => ReportDescriptorParser.Parse(descriptor).Reports
            .Where(report => report.Type == type).Select(report => 1 + report.Length).DefaultIfEmpty().Max();
    }

    /// <summary>Cuts a report to the longest of its type, and drops it if there is none, without an error.</summary>
    private sealed class CuttingStream(Board board) : HidStream(board)
    {
        public override int ReadTimeout { get; set; }

        public override int WriteTimeout { get; set; }

        public override int Read(byte[] buffer, int offset, int count) => throw new TimeoutException();

        public override void GetFeature(byte[] buffer, int offset, int count) => throw new NotSupportedException();

        public override void Write(byte[] buffer, int offset, int count) => Send(buffer, board.GetMaxOutputReportLength());

        public override void SetFeature(byte[] buffer, int offset, int count) => Send(buffer, board.GetMaxFeatureReportLength());

        private void Send(byte[] report, int longest)
        {
            if (longest > 0)
            {
                board.Received.Add([.. report.Take(longest)]);
            }
        }
    }
}
