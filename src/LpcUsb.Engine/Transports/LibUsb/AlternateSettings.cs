using LpcUsb.Descriptors;

namespace LpcUsb.Transports.LibUsb;

/// <summary>
/// Makes it true that an interface is in its first setting when it is claimed and when it is released, as the engine and libusb
/// both assume. WinUSB leaves a setting as it was, also after a program that was killed.
/// </summary>
/// <param name="api">libusb.</param>
/// <param name="handle">The open device.</param>
/// <param name="settings">Those of the interfaces to look after.</param>
internal sealed class AlternateSettings(LibUsbApi api, nint handle, IEnumerable<InterfaceDescriptor> settings)
{
    private readonly HashSet<byte> withAlternates =
        [.. settings.Where(setting => setting.AlternateSetting != 0).Select(setting => setting.Number)];

    // The interfaces in use, and whether each has been taken out of its first setting.
    private readonly Dictionary<byte, bool> isAltered = [];

    /// <summary>Does nothing for an interface that is already in use.</summary>
    public void OnClaimed(byte number)
    {
        lock (isAltered)
        {
            if (withAlternates.Contains(number) && !isAltered.ContainsKey(number))
            {
                isAltered[number] = api.SetInterfaceAltSetting(handle, number, 0) != 0;
            }
        }
    }

    public int Select(byte number, int setting)
    {
        var result = api.SetInterfaceAltSetting(handle, number, setting);
        lock (isAltered)
        {
            if (withAlternates.Contains(number))
            {
                // A request that failed may still have reached the device.
                isAltered[number] = setting != 0 || result != 0;
            }
        }

        return result;
    }

    public void BeforeRelease(byte number)
    {
        lock (isAltered)
        {
            if (isAltered.TryGetValue(number, out var altered) && altered)
            {
                api.SetInterfaceAltSetting(handle, number, 0);
            }

            isAltered.Remove(number);
        }
    }
}
