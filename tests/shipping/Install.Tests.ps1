# Every test names its own module folders. Package.Tests.ps1 has those that need another user.
BeforeAll {
    . "$PSScriptRoot/../support/Setup.ps1"
    $version = (Import-PowerShellDataFile $ModulePath).ModuleVersion
    $install = "$RepositoryRoot/build/Install-Module.ps1"
    $uninstall = "$RepositoryRoot/build/Uninstall-Module.ps1"
}

Describe 'Install and Uninstall' {
    BeforeEach {
        $data = Join-Path $TestDrive ([guid]::NewGuid())
        $modules = Join-Path $data powershell Modules
        $installed = Join-Path $modules LpcUsb $version
        $null = & $install -ModuleFolder $modules
    }

    It 'fill and empty the folder of each edition' {
        $both = $modules, (Join-Path $data WindowsPowerShell Modules)
        & $install -ModuleFolder $both | Should -HaveCount 2
        $both | ForEach-Object { "$_/LpcUsb/$version/docs/usbip.md" | Should -Exist }
        & $uninstall -ModuleFolder $both | Should -HaveCount 2
        Get-ChildItem $both | Should -BeNullOrEmpty
    }

    It 'remove every version, and nothing else' {
        $null = New-Item "$modules/LpcUsb/0.1.0/LpcUsb.psd1" -Force
        $others = New-Item "$modules/LpcUsb/notes/mine.txt", "$modules/LpcUsbTools/1.0/LpcUsbTools.psd1" -Force
        & $uninstall -ModuleFolder $modules | Should -Be "Removed $(Join-Path $modules LpcUsb 0.1.0)", "Removed $installed"
        (Get-ChildItem $modules -Recurse -File).FullName | Sort-Object | Should -Be ($others.FullName | Sort-Object)
    }

    It 'keep a libusb and say so, and then find nothing installed' {
        $kept = New-Item "$installed/bin/libusb-1.0.so.0", "$installed/bin/x64/libusb-1.0.dll" -Force
        $said = & $uninstall -ModuleFolder $modules
        $kept | ForEach-Object { $said -like "Kept $_,*" | Should -HaveCount 1 }
        (Get-ChildItem $modules -Recurse -File).FullName | Should -Be $kept.FullName
        & $uninstall -ModuleFolder $modules | Should -BeLike "LpcUsb is not installed in $modules.*-Scope AllUsers."
    }

    It 'leave a clone in the module folder alone' {
        $null = New-Item "$modules/LpcUsb/build.ps1"
        $null = & $uninstall -ModuleFolder $modules -WarningVariable warnings 3>$null
        $warnings | Should -BeLike '*a clone*stays*'
        "$installed/LpcUsb.psd1" | Should -Exist
    }

    It 'follow no link: <_>' -ForEach 'LpcUsb', 'LpcUsb/9.9.9', 'LpcUsb/9.9.9/bin' {
        if ($IsWindows) { Set-ItResult -Skipped -Because 'making a link needs an administrator' }
        $target = $_ -eq 'LpcUsb' ? (Split-Path $installed) : $installed
        $before = (Get-ChildItem $modules -Recurse).FullName
        $null = New-Item "$data/linked/$_" -ItemType SymbolicLink -Target $target -Force
        $null = & $uninstall -ModuleFolder "$data/linked" 3>$null
        (Get-ChildItem $modules -Recurse).FullName | Should -Be $before
    }

    It 'warn of a folder above that other users cannot enter, and leave it so' {
        if ($IsWindows) { Set-ItResult -Skipped -Because 'files inherit their rights there' }
        chmod 700 $data
        $said = & $install -Scope AllUsers -ModuleFolder $modules 3>&1
        $said -like "*cannot enter '$data'*chmod*" | Should -HaveCount 1
        (Get-Item $data).UnixMode | Should -Be 'drwx------'
    }

    It 'are tasks of build.ps1, where Uninstall builds nothing and has -WhatIf' {
        if ($IsWindows) { Set-ItResult -Skipped -Because "the user's module folder cannot be moved there" }

        # With no source beside it, a build would fail.
        Copy-Item "$RepositoryRoot/build.ps1", "$RepositoryRoot/build" $data -Recurse
        $script = "& '$data/build.ps1' Uninstall -WhatIf; Test-Path '$installed'; & '$data/build.ps1' Uninstall"
        $whatIf, $isStillThere, $removed = Invoke-InNewProcess $script @{ XDG_DATA_HOME = $data }
        $whatIf | Should -BeLike "What if:*$installed*"
        $isStillThere, $removed | Should -Be True, "Removed $installed"
        "$modules/LpcUsb" | Should -Not -Exist
        { & "$data/build.ps1" Install -WhatIf } | Should -Throw '*Only Uninstall has -WhatIf*'
    }
}

Describe 'The folder for all users' {
    It 'is the one in which this PowerShell looks' {
        . "$RepositoryRoot/build/ModuleFolders.ps1"
        Get-ModuleFolder AllUsers | Select-Object -First 1 | Should -BeIn ($env:PSModulePath -split [IO.Path]::PathSeparator)
    }
}
