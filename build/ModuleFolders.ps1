# Where PowerShell looks for modules, and the rights that installing there takes. Install and Uninstall dot-source it.

# On Windows there are two, one for each edition.
function Get-ModuleFolder([string] $Scope) {
    if ($IsWindows) {
        $parent = [Environment]::GetFolderPath($Scope -eq 'AllUsers' ? 'ProgramFiles' : 'MyDocuments')
        return 'PowerShell', 'WindowsPowerShell' | ForEach-Object { Join-Path $parent $_ Modules }
    }
    if ($Scope -eq 'AllUsers') { return '/usr/local/share/powershell/Modules' }
    Join-Path ($env:XDG_DATA_HOME ? $env:XDG_DATA_HOME : "$HOME/.local/share") powershell Modules
}

# A folder and those above it, nearest first.
function Get-FolderChain([string] $Folder) {
    for ($step = [IO.DirectoryInfo]::new($Folder); $step; $step = $step.Parent) { $step.FullName }
}

# Throws unless the folder can be written in, or made. Only trying tells that on every system.
function Assert-Writable([string] $Folder, [string] $Scope) {
    $nearest = Get-FolderChain $Folder | Where-Object { [IO.Directory]::Exists($_) } | Select-Object -First 1
    $probe = Join-Path $nearest "lpcusb-$([guid]::NewGuid()).tmp"
    try { [IO.File]::Create($probe, 1, 'DeleteOnClose').Dispose() }
    catch [IO.IOException], [UnauthorizedAccessException] {
        $cause = $_.Exception.GetBaseException().Message.TrimEnd('.')
        $elevate = $IsWindows ? 'in a PowerShell that was started as administrator' : 'with sudo'
        $remedy = if ($Scope -eq 'AllUsers') { "Run the command again $elevate, or leave out -Scope to act for this user only." }
        else { 'Make that folder yours and writable, and run the command again.' }
        throw "You cannot write in '$nearest' ($cause), so nothing was changed. $remedy"
    }
}

# Lets everyone read these files and folders, and only their owner write. A link is passed over, since its target is not ours.
filter Grant-Reading {
    if ($_.LinkTarget) { return }
    $mode = [IO.UnixFileMode]'UserRead, UserWrite, GroupRead, OtherRead'
    if ($_ -is [IO.DirectoryInfo]) { $mode = $mode -bor [IO.UnixFileMode]'UserExecute, GroupExecute, OtherExecute' }
    [IO.File]::SetUnixFileMode($_.FullName, $mode)
}
