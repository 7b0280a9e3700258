using System.Runtime.InteropServices;

namespace LpcUsb.Transports.Platform;

/// <summary>Windows' numbers for its disks, and where their volumes are mounted. A handle with no access needs no rights.</summary>
internal static unsafe class WindowsDisks
{
    private const string DiskInterface = "{53f56307-b6bf-11d0-94f2-00a0c91efb8b}";
    private const uint GetDeviceNumber = 0x2D_1080, DiskType = 7;
    private const int MostCharacters = 4096;
    private const nint InvalidHandle = -1;

    /// <summary>The N of \\.\PhysicalDriveN, for a disk's node in the device tree.</summary>
    public static int? NumberOf(string instanceId) => ReadNumber($@"\\?\{instanceId.Replace('\\', '#')}#{DiskInterface}");

    /// <summary>Such as E:\.</summary>
    public static IEnumerable<string> MountPointsOf(int disk) =>
        ListVolumes().Where(volume => ReadNumber(volume.TrimEnd('\\')) == disk).SelectMany(PathsOf);

    private static int? ReadNumber(string path)
    {
        using var file = Kernel32.CreateFileW(path, 0, Kernel32.ShareAll, 0, Kernel32.OpenExisting, 0, 0);

        // STORAGE_DEVICE_NUMBER: the type, the disk's number among those of its type, and the partition.
        var answer = stackalloc int[3];
        int length;
        var isAnswered = !file.IsInvalid
            && Kernel32.DeviceIoControl(file, GetDeviceNumber, null, 0, (byte*)answer, 3 * sizeof(int), (nint)(&length), null);
        return isAnswered && answer[0] == DiskType ? answer[1] : null;
    }

    private static List<string> ListVolumes()
    {
        var volumes = new List<string>();
        var name = stackalloc char[MostCharacters];
        var search = FindFirstVolumeW(name, MostCharacters);
        if (search == InvalidHandle)
        {
            return volumes;
        }

        do
        {
            volumes.Add(new string(name));
        }
        while (FindNextVolumeW(search, name, MostCharacters));

        _ = FindVolumeClose(search);
        return volumes;
    }

    private static string[] PathsOf(string volume)
    {
        var paths = stackalloc char[MostCharacters];
        int length;
        return GetVolumePathNamesForVolumeNameW(volume, paths, MostCharacters, &length)
            ? new string(paths, 0, length).Split(['\0'], StringSplitOptions.RemoveEmptyEntries)
            : [];
    }

    [DllImport("kernel32", ExactSpelling = true)]
    private static extern nint FindFirstVolumeW(char* name, int characters);

    [DllImport("kernel32", ExactSpelling = true)]
    private static extern bool FindNextVolumeW(nint search, char* name, int characters);

    [DllImport("kernel32", ExactSpelling = true)]
    private static extern bool FindVolumeClose(nint search);

    [DllImport("kernel32", CharSet = CharSet.Unicode, ExactSpelling = true)]
    private static extern bool GetVolumePathNamesForVolumeNameW(string volume, char* paths, int characters, int* length);
}
