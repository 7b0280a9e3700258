BeforeAll { . "$PSScriptRoot/../support/Setup.ps1" }

Describe 'A copy of the module' {
    BeforeAll {
        $copy = Join-Path $TestDrive LpcUsb
        Copy-Module $copy
    }

    It 'is replaced while it is loaded, and keeps a libusb that the user put there' {
        $libusb = Copy-Item C:\rig\libusb-1.0.dll "$copy\bin" -PassThru
        $script = {
            Import-Module "$($args[0])\LpcUsb.psd1"
            $board = New-LpcVirtualDevice
            (Test-LpcEnvironment)[0].Message
            try { [IO.File]::Delete("$($args[0])\bin\LpcUsb.Engine.dll"); 'deleted' } catch { 'locked' }
            . "$($args[1])\build\Common.ps1"
            Copy-Module $args[0]
            ($board | Invoke-LpcPipe -Data 7 -TimeoutMilliseconds 60000).Data
        }
        $file = New-Item "$TestDrive/replace.ps1" -Value "`$ErrorActionPreference = 'Stop'; $script"
        $lines = Invoke-Native (Get-PowerShellCommand) -NoProfile -File $file $copy $RepositoryRoot
        $lines[0] | Should -BeLike "*loaded from $libusb*"
        $lines[1..2] | Should -Be locked, 7
        (Get-FileHash "$copy\bin\LpcUsb.Engine.dll").Hash | Should -Be (Get-FileHash "$RepositoryRoot\bin\LpcUsb.Engine.dll").Hash

        # What was set aside goes with the next replacement.
        Copy-Module $copy
        (Get-ChildItem "$copy\bin").Name | Sort-Object |
            Should -Be (@((Get-ChildItem "$RepositoryRoot\bin\*.*").Name) + $libusb.Name | Sort-Object -Unique)
    }

    It 'loads under the policy of a stock Windows PowerShell after the remedy on the set-up page' {
        $policy = [regex]::Match((Get-Content "$RepositoryRoot/docs/setup.md" -Raw), 'Set-ExecutionPolicy (\w+)').Groups[1].Value
        $import = "try { Import-Module '$copy\LpcUsb.psd1' -ErrorAction Stop; 'loaded' } catch { `$_.ToString() -replace '\s+', ' ' }"

        # This variable is the policy of the process. Under Wine, the policy refuses the module of Set-ExecutionPolicy too.
        $script = "$import; `$env:PSExecutionPolicyPreference = '$policy'; $import"
        $lines = Invoke-Native (Get-PowerShellCommand) -NoProfile -ExecutionPolicy Restricted -Command $script
        $lines[0] | Should -BeLike '*LpcUsb.*.ps1xml*running scripts is disabled on this system*'
        $lines[-1] | Should -Be loaded
    }
}
